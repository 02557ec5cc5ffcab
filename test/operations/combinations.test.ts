// Any combination of verify's options is refused, or else passes an intact tree and fails each change that it covers.

import { sign } from 'node:crypto';
import { chmodSync, mkdirSync, rmSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { verify } from '../../src/index.js';
import { newKey, pemOf } from '../signature/sigstore-instance.mjs';
import { folder, tar, tarMember } from '../support/archives.mjs';
import { digest } from '../support/examples.mjs';
import { filesIn, startServer } from '../support/server.mjs';
import { inSandbox, onWindows, seeded } from '../support/shell.mjs';

const INTACT = { a: 'alpha\n', b: 'beta\n', 'd/c': 'gamma\n', 'd/e f': 'delta\n' };
const NAMES = Object.keys(INTACT);
const SUMS = 'SHA256SUMS';
const pair = newKey();

function describeManifest(files, mtree) {
  const line = ([name, text]) =>
    mtree
      ? `./${name.replace(' ', '\\040')} type=file mode=0644 size=${text.length} sha256=${digest(text)}\n`
      : `${digest(text)}  ${name}\n`;
  return (mtree ? '#mtree\n./d type=dir\n' : '') + Object.entries(files).map(line).join('');
}

const rarely = fc.constantFrom(false, false, false, true);
const mostly = (usual, ...others) => fc.constantFrom(usual, usual, ...others);

const combinations = fc.record({
  // Where the files are: beside the manifest, or where an option says.
  tree: fc.constantFrom('beside', 'root', 'site', 'inside', 'inside', 'inside a URL'),
  manifest: fc.constantFrom('path', 'folder', 'URL', 'bytes', 'embedded'),
  only: mostly(undefined, undefined, undefined, 'd', 'a'),
  shard: mostly(undefined, undefined, undefined, 1, 2),
  file: mostly(undefined, undefined, 'by name', 'as'),
  modes: mostly(undefined, 'exec', 'none'),
  ...{ exact: rarely, ignoreMissing: rarely, mtree: fc.boolean(), signed: fc.boolean() },
  target: fc.constantFrom(...NAMES),
});

/** Each change, and whether a run must notice it. It is made to `name`, which the run may or may not choose. */
function changesFor({ tree, manifest, only, shard, file, modes, exact, ignoreMissing, mtree, signed, target }) {
  const inShard = (name) => !shard || (Number.parseInt(digest(name).slice(0, 8), 16) % 2) + 1 === shard;
  const inPart = (name) => inShard(name) && (!only || name.split('/')[0] === only);
  const chooses = (name) => (file ? name === target : inPart(name));
  const isSite = tree === 'site' || (tree === 'beside' && manifest === 'URL' && !file);
  const seesModes = mtree && modes !== 'none' && !isSite;
  const name = chooses(target) ? target : (NAMES.find(chooses) ?? target);
  const edited = { ...INTACT, [name]: INTACT[name].toUpperCase() };
  const { [name]: _, ...rest } = INTACT;
  const isLastOne = !shard && !Object.keys(rest).some(chooses) && !(mtree && only === 'd' && !isSite);
  return [
    ['nothing', {}, 0],
    ['an edit', { files: edited }, chooses(name) ? 1 : 0],
    ['a loss', { files: rest }, chooses(name) && (!ignoreMissing || exact || file || isLastOne) ? 1 : 0],
    ['an addition', { files: { ...INTACT, 'd/new': '' } }, exact && inPart('d/new') ? 1 : 0],
    ['an execute bit', { executable: name }, seesModes && chooses(name) ? 1 : 0],
    ['an edit of the manifest too', { files: edited, listed: edited }, signed ? 4 : 0],
  ];
}

/** Lays out the release as a folder, an archive and a site, and verifies it. Gives the exit code. */
async function exitCodeOf(box, site, combination, { files = INTACT, listed = INTACT, executable }) {
  const { tree, manifest, only, shard, file, modes, exact, ignoreMissing, mtree, signed, target } = combination;
  const list = describeManifest(listed, mtree);
  const signature = sign('sha256', Buffer.from(describeManifest(INTACT, mtree)), pair.privateKey);
  const own = manifest === 'bytes' ? {} : { [SUMS]: list, [`${SUMS}.sig`]: signature };
  const stored = (name) => (file === 'as' && name === target ? 'renamed' : name);
  const payload = Object.entries(files).map(([name, text]) => [
    stored(name),
    text,
    name === executable ? 0o755 : 0o644,
  ]);
  const members = [...payload, ...Object.entries(own)];
  rmSync(box.folder, { recursive: true });
  mkdirSync(box.folder);
  // Intact files lie wherever the run should not look.
  const [here, there] =
    tree === 'beside' ? ['list', 'tree'] : tree.startsWith('inside') ? ['unused', 'list'] : ['tree', 'list'];
  for (const [name, text] of Object.entries(INTACT)) box.write({ [`${there}/${name}`]: text });
  for (const [name, text] of Object.entries(own)) box.write({ [`list/${name}`]: text });
  for (const [name, text, mode] of payload) {
    box.write({ [`${here}/${name}`]: text });
    chmodSync(box.path(`${here}/${name}`), mode);
  }
  box.write({ archive: tar(folder('d/'), ...members.map(([name, text, mode]) => tarMember(name, text, { mode }))) });

  const source = {
    path: box.path(`list/${SUMS}`),
    folder: box.path('list'),
    URL: new URL(`${site}/list/${SUMS}`),
    bytes: Buffer.from(list),
    embedded: [],
  }[manifest];
  const options = {
    ...{ only, modes, exact, ignoreMissing, embedded: manifest === 'embedded' },
    shard: shard && { index: shard, count: 2 },
    // Bytes lie in no folder.
    root: {
      root: box.path('tree'),
      site: new URL(`${site}/tree`),
      beside: manifest === 'bytes' ? box.path('list') : undefined,
    }[tree],
    inside: { inside: box.path('archive'), 'inside a URL': new URL(`${site}/archive`) }[tree],
    file: file && (tree.startsWith('inside') ? stored(target) : box.path(`${here}/${stored(target)}`)),
    as: file === 'as' ? target : undefined,
    ...(signed && { key: Buffer.from(pemOf(pair)), signature: manifest === 'bytes' ? signature : undefined }),
  };
  try {
    return (await verify(source, options)).exitCode;
  } catch (error) {
    if (error.code !== 'USAGE') throw error;
    return 2;
  }
}

test.skipIf(onWindows)('each combination is refused, or checks just what it covers', () =>
  inSandbox({}, async (box) => {
    const server = await startServer(filesIn(box.folder));
    const settings = seeded(120);
    const caught = new Set();
    let accepted = 0;
    const holds = async (combination) => {
      for (const [title, change, code] of changesFor(combination)) {
        const actual = await exitCodeOf(box, server.url, combination, change);
        if (actual === 2 && title === 'nothing') return;
        expect(actual, `after ${title}`).toBe(code);
        if (code !== 0) caught.add(title);
      }
      accepted++;
    };
    await fc.assert(fc.asyncProperty(combinations, holds), settings).finally(server.close);
    expect(accepted).toBeGreaterThan(settings.numRuns * 0.4);
    expect(caught.size).toBe(5);
  }),
);
