// The real trees, manifests and runs that the model speaks of.

import { FILES, LINK, PRODUCERS } from './model.mjs';

export const PROGRAMS = ['hashdeep', 'mtree', 'bsdtar', 'zip'];

/** Each prints a manifest of the working folder. */
const COMMANDS = {
  sumgate: 'sumgate create .',
  'sumgate, JSON': 'sumgate create . --format json',
  'sumgate, mtree': 'sumgate create . --format mtree',
  GNU: 'find -L . -type f | xargs sha256sum',
  hashdeep: 'hashdeep -r -l .',
  'hashdeep, absolute': 'hashdeep -r -l "$PWD"',
  "NetBSD's mtree": 'mtree -c -k sha256',
  bsdtar: 'bsdtar -cf - --format=mtree --options=sha256 .',
};

const HARMS = {
  none: () => 'true',
  changed: ({ name }) => `printf X | dd of=${name} conv=notrunc status=none`,
  lost: ({ name }) => `rm ${name}`,
  'all lost': () => `rm ${FILES.join(' ')}`,
  added: ({ name, isLink }) => (isLink ? `ln -s app ${name}` : `echo new >${name}`),
  'link made a file': () => `rm ${LINK}; echo other >${LINK}`,
  'link turned': () => `ln -sf docs/guide ${LINK}`,
};

/**
 * Makes `original`, which stays whole, and its manifest `LIST`; a damaged `copy`, also as `copy.tar` and `copy.zip`;
 * and `folder`, which is damaged after it has been given a manifest of its own.
 */
export function script(producer, damage) {
  return `set -e; mkdir -p original/docs/deep; cd original
    for name in ${FILES.join(' ')}; do echo $name >$name; done; ln -s app ${LINK}; ${COMMANDS[producer]} >../LIST; cd ..
    cp -a original copy; cp -a original folder; (cd folder; ${COMMANDS[producer]} >../own; mv ../own LIST)
    for tree in copy folder; do (cd $tree; ${HARMS[damage.kind](damage)}); done
    tar -C copy -cf copy.tar .; cd copy; zip -qry ../copy.zip .`;
}

/** The arguments of `verify` for a run, and what its manifest's names start with. `site` is the URL of `top`. */
export function callFor({ producer, place, flags }, top, site) {
  const tree = `${top}/${place === 'folder' ? 'folder' : 'copy'}`;
  const { file, shard } = flags;
  const where = {
    folder: { file: `${tree}/${file}` },
    root: { root: tree, file: `${tree}/${file}` },
    tar: { inside: `${tree}.tar`, file },
    zip: { inside: `${tree}.zip`, file },
    site: file ? { file: new URL(`${site}/copy/${file}`) } : { root: new URL(`${site}/copy/`) },
  }[place];
  return {
    manifest: place === 'folder' ? `${tree}/LIST` : `${top}/LIST`,
    options: { ...flags, ...where, file: file && where.file, shard: shard && { index: shard, count: 2 }, hints: false },
    prefix: PRODUCERS[producer].isAbsolute ? `${top}/${place === 'folder' ? 'folder' : 'original'}/` : '',
  };
}
