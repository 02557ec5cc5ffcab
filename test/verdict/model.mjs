// A plain model of what a run of `verify` is about. It shares no code with the product, and knows only one small tree.
// A new flag, form or kind of tree joins by a row here and a row in world.mjs.

import { createHash } from 'node:crypto';

export const FILES = ['app', 'docs/guide', 'docs/deep/note'];

/** The tree's one link. It leads to `app`. */
export const LINK = 'latest';

/** Each glob that the runs use, with what it means. */
export const GLOBS = {
  app: (name) => name === 'app',
  latest: (name) => name === 'latest',
  'doc*': (name) => name.startsWith('docs/'),
  deep: (name) => name.startsWith('docs/deep/'),
};

/** `links` is how a producer lists a link: as the file behind it, as a link with its target, or as a bare link. */
export const PRODUCERS = {
  sumgate: { links: 'followed' },
  'sumgate, JSON': { links: 'followed' },
  'sumgate, mtree': { links: 'targets' },
  GNU: { links: 'followed' },
  hashdeep: { links: 'followed' },
  'hashdeep, absolute': { links: 'followed', isAbsolute: true },
  "NetBSD's mtree": { links: 'bare' },
  bsdtar: { links: 'targets' },
};

export const PLACES = ['folder', 'root', 'tar', 'zip', 'site'];

export const DAMAGES = [
  { kind: 'none' },
  ...['app', 'docs/deep/note'].flatMap((name) => ['changed', 'lost'].map((kind) => ({ kind, name }))),
  { kind: 'all lost' },
  ...['new', 'docs/new'].map((name) => ({ kind: 'added', name })),
  { kind: 'added', name: 'LIST.sig', isLink: true },
  { kind: 'link made a file', name: LINK },
  { kind: 'link turned', name: LINK },
];

const CHOICES = {
  exact: [undefined, true],
  ignoreMissing: [undefined, true],
  only: [undefined, ...Object.keys(GLOBS)],
  shard: [undefined, 1, 2],
  file: [undefined, 'app', 'docs/deep/note', LINK],
  exclude: [undefined, 'doc*'],
  skipLinks: [undefined, true],
};

/** The manual refuses these combinations, or says that a walking flag has no effect without `--exact`. */
function isMeaningful({ exact, ignoreMissing, only, shard, file, exclude, skipLinks }, place) {
  if (exact) return !ignoreMissing && !file && place !== 'site';
  return !exclude && !skipLinks && !(shard && (ignoreMissing || file)) && !(only && file);
}

/** Every combination of the flags that choose files. */
export function flagsFor(place) {
  let all = [{}];
  for (const [flag, values] of Object.entries(CHOICES)) {
    all = all.flatMap((flags) => values.map((value) => (value === undefined ? flags : { ...flags, [flag]: value })));
  }
  return all.filter((flags) => isMeaningful(flags, place));
}

const shardOf = (name) => (createHash('sha256').update(name).digest().readUInt32BE(0) % 2) + 1;

/**
 * What must become of a run: `fail` if it covers the damage or compares no content, `pass` if the tree is whole and it
 * has a file to compare, and `either` otherwise. `prefix` is what the manifest's names start with.
 */
export function expectedOf({ producer, place, flags, damage, prefix }) {
  const { links, isAbsolute } = PRODUCERS[producer];
  const { exact, ignoreMissing, only, shard, file, exclude, skipLinks } = flags;
  const isAsked = (name) => (file ? name === file : !only || GLOBS[only](name));
  const isChosen = (name, start = prefix) => isAsked(name) && (!shard || shardOf(start + name) === shard);

  // A name stands for content if it is a file's, or the link's where links are followed. `--file` always follows.
  const contents = links === 'followed' || file ? [...FILES, LINK] : FILES;
  const compared = contents.filter((name) => isChosen(name));
  const isIdleShard = compared.length === 0 && contents.some(isAsked);
  const reads = (name) => compared.includes(name) || (name === 'app' && compared.includes(LINK));
  const seesLink = isChosen(LINK) && links !== 'followed' && place !== 'site';
  const isWalked = ({ name, isLink }) =>
    isChosen(name, '') && !(exclude && GLOBS[exclude](name)) && !(skipLinks && isLink);

  const covers = {
    none: () => false,
    changed: () => reads(damage.name),
    lost: () => reads(damage.name) && (!ignoreMissing || Boolean(file)),
    'all lost': () => !isIdleShard,
    added: () => Boolean(exact) && isWalked(damage),
    'link made a file': () => compared.includes(LINK) || seesLink,
    'link turned': () => compared.includes(LINK) || (seesLink && links === 'targets'),
  };
  if (covers[damage.kind]() || (compared.length === 0 && !isIdleShard)) return 'fail';
  // These whole trees may still be refused: absolute names in a copy, and a link that cannot be shown to be as listed.
  const mayBeRefused =
    (isAbsolute && (exact || place !== 'folder')) ||
    (file === LINK && links !== 'followed' && (links === 'bare' || place === 'site'));
  return damage.kind === 'none' && !mayBeRefused ? 'pass' : 'either';
}
