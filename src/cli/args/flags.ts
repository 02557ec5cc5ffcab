/** Flags that several commands declare, in groups by purpose. */

import type { Command } from 'cac';
import type { WalkOptions } from '../../glob/globs.js';

/** A flag as cac takes it. A value called `<file>` or `<dir>` is completed as one. */
export type Flag = readonly [name: string, description: string, repeatable?: 'repeatable'];

/** Flags under the heading that help gives them. */
export type FlagGroup = readonly [heading: string, ...flags: Flag[]];

/** Each declared flag's heading, by cac's own record of the flag. */
export const HEADINGS = new WeakMap<object, string>();

export function withFlags(command: Command, ...groups: FlagGroup[]): Command {
  for (const [heading, ...flags] of groups) {
    for (const [name, description, repeatable] of flags) {
      command.option(name, repeatable ? `${description} (repeatable)` : description, repeatable && { type: [String] });
      HEADINGS.set(command.options.at(-1) as object, heading);
    }
  }
  return command;
}

export interface CommonFlags extends WalkOptions {
  jobs?: string;
  progress?: boolean;
}

export const WALKING: FlagGroup = [
  'Walking a folder',
  ['--include <glob>', 'Take only the files that match', 'repeatable'],
  ['--exclude <glob>', 'Leave out the files and folders that match', 'repeatable'],
  ['--exclude-from <file>', "Leave out what this file ignores, in git's syntax", 'repeatable'],
  ['--skip-hidden', 'Leave out names that start with a dot'],
  ['--skip-links', 'Leave out symbolic links'],
];

export const NO_PROGRESS: Flag = ['--no-progress', 'Show no progress bar'];

export const RUNNING: FlagGroup = [
  'Running',
  ['-j, --jobs <n>', 'Threads to hash on; 1 reads one file at a time (default: the available cores)'],
  NO_PROGRESS,
];

export interface ArchiveFlags {
  inside?: string;
  stripComponents?: string;
}

export const STRIP_COMPONENTS: Flag = ['--strip-components <n>', "Drop this many leading parts of each member's name"];

export const ARCHIVES: FlagGroup = [
  'Archives',
  ['--inside <archive>', 'Take the files from inside this tar or zip archive'],
  STRIP_COMPONENTS,
];

export interface WebFlags {
  header?: string[];
  timeout?: string;
}

export const WEB: FlagGroup = [
  'URLs',
  ['--header <header>', "Send 'Name: value', or the lines of @FILE, to the typed origins only", 'repeatable'],
  ['--timeout <seconds>', 'The longest silence of a server (default: 30)'],
];

export interface SignerFlags {
  key?: string[];
  signature?: string;
  identity?: string;
  identityRegexp?: string;
  issuer?: string;
  repo?: string;
  trustedRoot?: string;
}

export const SIGNERS: FlagGroup = [
  'Requiring a signature',
  ['--key <file>', 'By this minisign, signify, SSH, OpenPGP or PEM public key', 'repeatable'],
  ['--repo <owner/name>', 'Through Sigstore, by GitHub Actions in this repository'],
  ['--identity <identity>', 'Through Sigstore, by this identity; needs --issuer'],
  ['--identity-regexp <regexp>', 'The same, by any identity that this matches as a whole'],
  ['--issuer <url>', 'Who vouches for the identity'],
  ['--signature <file>', 'Where the signature is, if not in or beside the manifest'],
  ['--trusted-root <file>', "Sigstore's trusted root, in place of the public instance's"],
];

export const REPORTING: FlagGroup = [
  'Reporting',
  ['--quiet', 'Print no OK lines'],
  ['--status', 'Print no results; the exit code tells'],
  ['-w, --warn', 'Report each malformed line'],
  ['--json', 'Print one JSON document in place of the result lines'],
  ['--report <file>', 'Also write a report: FILE.json, or FILE.xml for JUnit', 'repeatable'],
  ['--github', 'Add GitHub Actions annotations and a step summary'],
];

export const MODES: Flag = ['--modes <modes>', "exact, exec or none: which bits of an mtree's modes must agree"];

export const OUTPUT: FlagGroup = [
  'The manifest',
  ['-o, --output <file>', 'Write here, atomically', 'repeatable'],
  ['-a, --algorithm <name>', "Default: what the output's name states, else sha256", 'repeatable'],
  ['--format <format>', 'gnu, bsd, sfv, json or mtree'],
  ['--tag', 'The same as --format bsd'],
  ['-b, --binary', "Write GNU's * marker"],
  ['-z, --zero', 'End records with NUL, and do not escape names'],
  ['--force', 'Replace the output even if it is an operand or binary data'],
];
