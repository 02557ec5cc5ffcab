// These tests cover `fetch`: which entry a download is held to, where it goes, and that no wrong byte is left behind.

import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll } from 'vitest';
import { digest, examples } from '../../support/examples.mjs';
import { cut, filesIn, inTurn, reply, stall, startServer } from '../../support/server.mjs';
import { TMP } from '../../support/sites.mjs';

/** A query chooses how the server answers. With none, it serves the sandbox's file. */
const ANSWERS = {
  stall,
  cut: inTurn(cut('alpha\n'), reply('alpha\n')),
  shorter: inTurn(cut('another, longer file\n'), reply('alpha\n')),
  gzip: reply(gzipSync('alpha\n'), 200, { 'content-encoding': 'gzip' }),
  named: reply('alpha\n', 200, { 'content-disposition': 'attachment; filename=chosen' }),
  moved: reply('', 302, { location: 'b' }),
};

const server = await startServer((request, response, earlier) => {
  const [, box, name, query] = /^\/([^/]*)\/work\/([^?]*)\??(.*)/.exec(request.url);
  appendFileSync(join(TMP, box, 'work', 'asked'), `${name}\n`);
  (ANSWERS[query] ?? filesIn(TMP))(request, response, earlier);
});
afterAll(server.close);

/** The sandbox is the site, and the command runs in a folder below it. `left` shows that folder, and keeps the code. */
const PREPARE = `U=${server.url}\${PWD#${TMP}}; sha256sum a b >SUMS; : >asked; mkdir here; cd here
left() { code=$?; for f in $(ls -A); do echo "$f=$(cat $f)"; done; return $code; }
fetch() { sumgate fetch --quiet "$@"; }`;

examples(
  'fetch',
  [
    ['by a manifest on stdin', 'fetch $U/a --manifest - <../SUMS; left', { stdout: 'a=alpha\n' }],
    ['-o does not choose the entry', 'fetch $U/a --manifest $U/SUMS -o b; left', { stdout: 'b=alpha\n' }],
    [
      '--as chooses the entry, and not the output',
      'cp ../a ../c; fetch $U/c --manifest $U/SUMS --as a; left',
      { stdout: 'c=alpha\n' },
    ],
    ['a redirect chooses neither', 'fetch "$U/a?moved" --manifest ../SUMS >&2; left', { code: 1, stdout: '' }],
    ['the server does not name the output', 'fetch "$U/a?named" --expect $A; left', { stdout: 'a=alpha\n' }],
    ['a name is decoded', 'cp ../a ../é+; fetch $U/%C3%A9+ --expect $A; left', { stdout: 'é+=alpha\n' }],
    ['a broken connection starts afresh', 'sumgate fetch "$U/a?cut" --expect $A -o -', { stdout: 'alpha\n' }],
    ['a labelled encoding', 'fetch "$U/a?gzip" --expect $A; left', { stdout: 'a=alpha\n' }],
    ['no wrong byte reaches stdout', 'sumgate fetch $U/a --expect $B -o /dev/stdout', { code: 1, stdout: '' }],
    ['an old file stays whole', 'echo old >a; fetch $U/a --expect $B >&2; left', { code: 1, stdout: 'a=old\n' }],
    [
      'a wrong file is replaced, and keeps its mode',
      'echo old >a; chmod 751 a; fetch $U/a --expect $A && stat -c %a a; left',
      { stdout: '751\na=alpha\n' },
    ],
    ['nothing is left of a longer first try', 'fetch "$U/a?shorter" --expect $A; left', { stdout: 'a=alpha\n' }],
    [
      'a link to a right file does not count as the file',
      'ln -s ../a a; fetch $U/a --expect $A && stat -c %F a',
      { stdout: 'regular file\n' },
    ],
    [
      'a FIFO under the default name is not replaced',
      'mkfifo a; fetch $U/a --expect $A; code=$?; test -p a && exit $code',
      { code: 2, stderr: 'FIFO' },
    ],
    ['a right file is not asked for', 'cp ../a .; fetch $U/a --manifest $U/SUMS; cat ../asked', { stdout: 'SUMS\n' }],
    [
      'a link under the default name is replaced itself',
      'ln -s ../b a; fetch $U/a --expect $A; cat a ../b',
      { stdout: 'alpha\nbeta\n' },
    ],
    ['the file gets the usual mode', 'umask 027; fetch $U/a --expect $A; stat -c %a a', { stdout: '640\n' }],
    ['a pipe as the output', 'fetch $U/a --expect $A -o >(cat); wait $!', { stdout: 'alpha\n' }],
    [
      'it waits in a private hidden file, which a signal removes',
      'sumgate fetch "$U/a?stall" --expect $A & until [ -s ../asked ]; do sleep 0.05; done; stat -c %a .[!.]*; kill $!; wait $!; left',
      { code: 143, stdout: '600\n' },
    ],
    ...[
      ['is not listed', 'echo "$B  b" >../L; fetch $U/a --manifest ../L', 1],
      ['has two rival entries', 'printf "$A  x/a\\n$B  y/a\\n" >../L; fetch $U/a --manifest ../L', 3],
      ['is listed with no digest', 'printf "#mtree\\n./a type=file size=6\\n" >../L; fetch $U/a --manifest ../L', 3],
      ['has a malformed manifest, under --strict', 'echo prose >>../SUMS; fetch $U/a --manifest $U/SUMS --strict', 3],
      [
        'is listed in a manifest that is cut short',
        '{ cat ../SUMS; seq -f "$B  %g" 9999; } | gzip | head -c -4 >../L.gz; fetch $U/a --manifest ../L.gz',
        3,
      ],
      ['has no signature', 'fetch $U/a --manifest $U/SUMS --repo owner/tool', 4],
      ['has nowhere to go', 'fetch $U/a --expect $A -o none/a', 2],
    ].map(([title, line, code]) => [
      `nothing is downloaded that ${title}`,
      `${line} >&2; left; code=$?; grep -x a ../asked; exit $code`,
      { code, stdout: '' },
    ]),
    ...[
      '$U/a',
      '$U/..%2Fa --expect $A',
      '../a --expect $A',
      '$U/a --expect $A --manifest ../SUMS',
      '$U/a --manifest ../SUMS -o ../SUMS',
      '$U/a --expect $A --report a',
      '$U/a --expect $A -o - --json',
    ].map((words) => [
      `refuses ${words}`,
      `sumgate fetch ${words} >&2; left && exit; cat ../asked; exit $code`,
      { code: 2, stdout: '' },
    ]),
  ],
  PREPARE,
);

const [site, mirror] = [await startServer(reply('alpha\n')), await startServer(reply('alpha\n'))];
afterAll(() => Promise.all([site.close(), mirror.close()]));

examples(
  'an entry that is a URL',
  [
    [
      'matches that URL',
      'echo "$B  $U/v2/tool" >>pins; sumgate fetch $U/v1/tool --manifest pins',
      { stdout: 'tool: OK\n' },
    ],
    [
      'with a password, a query or an escape',
      'echo "$A  $U/a%20b?v=1" >pins; sumgate fetch "$(sed s,//,//u:p@, <<<$U)/a b?v=1" --manifest pins',
      {},
    ],
    ...['$U/v2/tool', '$M/v1/tool', '$U/v1/tool?v=2'].flatMap((url) => [
      [
        `does not match ${url}`,
        `cp a tool; sumgate fetch "${url}" --manifest pins`,
        { code: 1, stderr: 'at another URL' },
      ],
      [`nor under --file ${url}`, `sumgate verify --file "${url}" pins`, { code: 1 }],
    ]),
    [
      'nor does a URL of another scheme',
      'echo "$A  ftp://host/tool" >pins; sumgate fetch $U/v1/tool --manifest pins',
      { code: 1 },
    ],
    [
      "the same holds in electron's list",
      `printf 'files:\\n  - url: %s\\n    sha512: %s\\n' $U/v1/tool ${digest('alpha\n', 'sha512', 'base64')} >y; sumgate fetch $U/v1/tool --manifest y && sumgate fetch $U/v2/tool --manifest y`,
      { code: 1, stdout: 'tool: OK\ntool: FAILED not in manifest\n' },
    ],
    ['unless --as chooses it', 'sumgate fetch $M/v2/tool --as $U/v1/tool --manifest pins', {}],
    ['a local file matches by its base name', 'cp a tool; sumgate verify --file tool pins', {}],
  ],
  `U=${site.url} M=${mirror.url}; echo "$A  $U/v1/tool" >pins`,
);
