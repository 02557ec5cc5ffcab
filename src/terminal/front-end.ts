import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';
import { attempt } from '../model/system-error.js';

/**
 * Loads a front end's bundle with the bytecode that the build saved for that kind of job, since compiling would take longer than
 * a small job does. V8 rejects bytecode that another version or other flags made, and then compiles as usual.
 * It does not check the platform, so the file's name does.
 */
export function loadFrontEnd<Exports>(folder: 'cli' | 'gnu', job: string): Exports {
  const filename = `${__dirname}/${folder}/main.js`;
  const source = `(function (module, require, __filename) {${readFileSync(filename, 'utf8')}\n})`;
  const script = new Script(source, {
    filename,
    cachedData: attempt(() =>
      readFileSync(`${__dirname}/${folder}/${job}.${process.platform}-${process.arch}.bytecode`),
    ),
  });
  const bundle = { exports: {} as Exports };
  script.runInThisContext()(bundle, require, filename);
  return bundle.exports;
}
