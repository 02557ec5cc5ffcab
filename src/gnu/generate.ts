import { codeText } from '../files/system-error.js';
import type { Hashed } from '../hash/task.js';
import { checksumLine } from '../manifest/write/checksum-line.js';
import type { Name } from '../model/name.js';
import { FAMILIES, isNumeric, sumOf } from './families.js';
import { fileStep, runSteps, type Step } from './hashing.js';
import { isTagged, type Settings } from './options.js';
import type { Output } from './output.js';
import { quoteName } from './quote.js';

function numericRecord({ family, operands }: Settings, name: Name, digest: string, size: number): string {
  const value = String(Number.parseInt(digest, 16));
  const named = operands.length > 0 ? ` ${name}` : '';
  if (family === 'bsd') return `${value.padStart(5, '0')} ${String(Math.ceil(size / 1024)).padStart(5)}${named}`;
  return `${value} ${family === 'sysv' ? Math.ceil(size / 512) : size}${named}`;
}

function tagOf({ family, bits }: Settings): string {
  if (family === 'sha2') return `SHA${bits}`;
  return FAMILIES[family].tag + (family === 'sha3' || (family === 'blake2b' && bits < 512) ? `-${bits}` : '');
}

function digestRecord(settings: Settings, name: Name, hex: string): string {
  const digest = settings.base64 ? Buffer.from(hex, 'hex').toString('base64') : hex;
  const tag = isTagged(settings) ? tagOf(settings) : undefined;
  return checksumLine(name, digest, { tag, binary: settings.marker === 'binary', zero: settings.zero });
}

function print(settings: Settings, name: Name, { digests: [digest = ''], size }: Hashed, output: Output): void {
  if (settings.raw) output.bytes(Buffer.from(digest, 'hex'));
  else {
    const record = isNumeric(settings.family)
      ? numericRecord(settings, name, digest, size)
      : digestRecord(settings, name, digest);
    output.record(record + (settings.zero ? '\0' : '\n'));
  }
}

/** Prints a record for each operand. Returns whether all could be read. */
export async function generate(settings: Settings, output: Output): Promise<boolean> {
  const sum = sumOf(settings.family, settings.bits);
  let ok = true;
  function* steps(): Generator<Step> {
    for (const name of settings.operands.length > 0 ? settings.operands : ['-']) {
      yield fileStep(name, sum, output, (outcome) => {
        if (outcome.kind === 'hashed') print(settings, name, outcome, output);
        if (outcome.kind === 'failed') output.error(`${quoteName(name)}: ${codeText(outcome.code)}`);
        ok &&= outcome.kind === 'hashed';
      });
    }
  }
  await runSteps([steps()], output);
  return ok;
}
