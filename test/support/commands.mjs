// These are the preparations and expectations that several files of command-line tests share.

import { A, B } from './examples.mjs';

/** Matches a text in which this pattern is nowhere found. */
export const lacking = (text) => new RegExp(`^(?!.*${text})`, 's');

/** Expects a run to fail on just these unlisted names. */
export const unlisted = (...names) => ({
  code: 1,
  stdout: names.map((name) => `${name}: FAILED not in manifest\n`).join(''),
});

export const A_OK = { stdout: 'a: OK\n' };
export const BOTH_OK = { stdout: 'a: OK\nb: OK\n' };

export const LIST_BOTH = 'sha256sum a b >S';
export const GATE = 'sumgate verify --exact --quiet';

/** Makes `d/web/a` and `d/api/b`, and lists them in `d/M`. */
export const PROJECT = 'mkdir -p d/web d/api; cp a d/web; cp b d/api; sumgate create d -o d/M 2>/dev/null';
export const PROJECT_GATE = 'sumgate verify --exact d/M';

/** Makes the tree `t`, its list `S` and its archive `x.tgz`. `pack` makes `x.tar` from the tree. */
export const ARCHIVED_TREE = `mkdir -p t/d; mv a t; mv b t/d; (cd t; sha256sum a d/b) >S; tar -C t -czf x.tgz .
pack() { tar -C t -cf x.tar "$@"; }`;
export const ARCHIVED_LIST = `${A}  a\n${B}  d/b\n`;

/** Makes the tree `d`, with a link, an empty folder and an executable, and its mtree manifest `M`. */
export const MTREE_TREE = `umask 022; mkdir -p d/bin d/logs; cp a 'd/bin/é run'; cp b d; chmod 755 d/bin/*; ln -s b d/l
  touch -d 2020-01-01 d/b d/bin/*; make() { sumgate create d --root d --format mtree; }; make >M
  gate() { sumgate verify --exact --root d M "$@"; }; up() { sumgate update M --root d "$@"; }`;
