/** What cac's declarations say, as plain data. Help, the completion scripts and the man page are all made from it. */

import type { CAC, Command } from 'cac';
import { HEADINGS } from './flags.js';

export interface FlagOutline {
  /** As declared: `-o, --output <file>`. */
  spelling: string;
  description: string;
  repeatable: boolean;
}

export interface CommandOutline {
  name: string;
  /** With its operands: `diff <old> <new>`. */
  usage: string;
  description: string;
  groups: { heading: string; flags: FlagOutline[] }[];
  examples: string[];
}

export const SUMMARY = 'sumgate writes checksum manifests and verifies them.';

export const EXAMPLES: readonly (readonly [purpose: string, line: string])[] = [
  ['Publish a release', 'sumgate create dist -o dist/SHA256SUMS'],
  ['Verify a download', 'sumgate verify --file node.tar.xz SHASUMS256.txt'],
  ['Gate a deploy', 'sumgate verify --exact --key release.pub dist/SHA256SUMS'],
  ["Run GNU's programs wherever Node runs", 'sumgate md5sum -c --strict MD5SUMS'],
];

export const EXIT_CODES: readonly (readonly [code: string, meaning: string])[] = [
  ['0', 'done; everything checked passed'],
  ['1', 'a file changed, is missing, unreadable or unlisted; or none was found or verified'],
  ['2', 'wrong usage, or the run could not finish'],
  ['3', 'a manifest is unusable'],
  ['4', 'a signature is absent, wrong, or by another key'],
];

/** The outline of one command, or of the program's own flags. Groups keep the order of their first flags. */
export function outlineOf({ globalCommand }: CAC, command: Command = globalCommand): CommandOutline {
  const help = globalCommand.options.filter(({ name }) => name === 'help' && command !== globalCommand);
  const groups = new Map<string, FlagOutline[]>();
  for (const option of [...command.options, ...help]) {
    const heading = HEADINGS.get(option) ?? 'Options';
    const flag = { spelling: option.rawName, description: option.description, repeatable: Boolean(option.config.type) };
    groups.set(heading, [...(groups.get(heading) ?? []), flag]);
  }
  return {
    name: command.name,
    usage: command.usageText ?? command.rawName,
    description: command.description,
    groups: [...groups].map(([heading, flags]) => ({ heading, flags })),
    examples: command.examples.map((example) => String(example).trim()),
  };
}
