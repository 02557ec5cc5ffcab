// The benchmark's inputs. They are seeded, so every machine gets the same bytes, and are kept between runs.

import { createCipheriv, createHash } from 'node:crypto';
import { appendFileSync, cpSync, existsSync, linkSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const MIB = 2 ** 20;

function randomSource(seed) {
  const cipher = createCipheriv('aes-256-ctr', createHash('sha256').update(seed).digest(), Buffer.alloc(16));
  const bytes = (length) => cipher.update(Buffer.alloc(length));
  return { bytes, fraction: () => (bytes(4).readUInt32BE() + 1) / 2 ** 32 };
}

/** Folders of 1,000 small files. All but the first hold hard links, which spares the disk and no system call. */
function entries(count) {
  return (folder) => {
    for (let index = 0; index < count; index++) {
      const [group, name] = [join(folder, `group-${Math.floor(index / 1000)}`), `file-${index % 1000}.dat`];
      if (index % 1000 === 0) mkdirSync(group);
      if (index < 1000) writeFileSync(join(group, name), `${index}\n`);
      else linkSync(join(folder, 'group-0', name), join(group, name));
    }
  };
}

function copies(count) {
  const modules = fileURLToPath(new URL('../../node_modules', import.meta.url));
  return (folder) => {
    for (let copy = 0; copy < count; copy++)
      cpSync(modules, join(folder, `${copy}`), { recursive: true, verbatimSymlinks: true });
  };
}

const MAKERS = {
  release: (folder, random) => {
    for (let index = 0; index < 32; index++) writeFileSync(join(folder, `part-${index}`), random.bytes(32 * MIB));
  },
  tree: (folder, random) => {
    for (let index = 0; index < 50_000; index++) {
      const group = join(folder, `d${Math.floor(index / 100)}`);
      const normal = Math.sqrt(-2 * Math.log(random.fraction())) * Math.cos(2 * Math.PI * random.fraction());
      if (index % 100 === 0) mkdirSync(group);
      writeFileSync(join(group, `f${index % 100}`), random.bytes(Math.round(2400 * Math.exp(1.5 * normal))));
    }
  },
  image: (folder, random) => {
    for (let index = 0; index < 32; index++) appendFileSync(join(folder, 'disk'), random.bytes(32 * MIB));
  },
  tiny: (folder) => writeFileSync(join(folder, 'a'), 'alpha\n'),
  copies2: copies(2),
  copies4: copies(4),
  '100k': entries(100_000),
  '1m': entries(1_000_000),
};

/** Makes a workload in the working folder, unless an earlier run has. */
export function makeWorkload(name) {
  if (existsSync(`${name}.made`)) return;
  rmSync(name, { recursive: true, force: true });
  mkdirSync(name);
  MAKERS[name](name, randomSource(name));
  writeFileSync(`${name}.made`, '');
}
