import type { CAC } from 'cac';
import { count, shown } from '../../model/text.js';
import { mergeManifests } from '../../operations/merge.js';
import { consume, guardFiles, sourceOf, webOptions } from '../args/common.js';
import { type Flag, type FlagGroup, OUTPUT, WEB, type WebFlags, withFlags } from '../args/flags.js';
import { type OutputFlags, outputOptions } from '../args/outputs.js';
import { printManifest } from '../report/manifest.js';
import type { Screen } from '../screen/screen.js';

async function run(operands: string[], flags: OutputFlags & WebFlags, screen: Screen): Promise<number> {
  const options = { ...outputOptions(flags), ...(await webOptions(flags)) };
  const printed = options.output.length === 0;
  if (!printed) guardFiles();
  const result = await consume(mergeManifests(operands.map(sourceOf), options), screen, (event) => screen.tell(event));
  if (!result.ok) screen.say('no manifest was written');
  else if (printed) for (const target of result.targets) await printManifest(target, result, screen);
  else screen.say(`wrote ${options.output.map(shown).join(' and ')}: ${count(result.fileCount, 'file')}`);
  return result.exitCode;
}

export function declareMerge(cli: CAC, screen: Screen): void {
  const [heading, ...flags] = OUTPUT;
  const reworded = (flag: Flag): Flag =>
    flag[0].startsWith('-a,')
      ? [flag[0], "Keep only this (default: what the output's name states, else all)", flag[2]]
      : flag;
  const output: FlagGroup = [heading, ...flags.map(reworded)];
  const command = cli.command('merge <...manifests>', 'Join manifests into one, and refuse any conflict');
  withFlags(command, output, WEB)
    .example('  sumgate merge parts/*.sums -o SHA256SUMS')
    .example('  sumgate merge app.tgz.sha512 app.zip.sha512 --format json')
    .action((operands: string[], flags: OutputFlags & WebFlags) => run(operands, flags, screen));
}
