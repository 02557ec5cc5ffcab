import { type CAC, cac } from 'cac';
import { nextTurn } from '../async/pace.js';
import { statOf } from '../files/lookup.js';
import { asPath, WINDOWS } from '../files/path.js';
import { outOfMemory, systemText } from '../files/system-error.js';
import { exitCodeOf, SumgateError, usageError } from '../model/error.js';
import { shellWord, shown } from '../model/text.js';
import { withoutSecrets } from '../model/url.js';
import { OverwritesInput } from '../pipeline/save/overwrite.js';
import { GNU_PROGRAMS } from '../terminal/programs.js';
import { handlesSignals } from '../terminal/signals.js';
import { STDERR, STDOUT } from '../terminal/streams.js';
import { didYouMean } from './args/nearest-word.js';
import { readWords } from './args/words.js';
import { isQuietEnd, Screen } from './screen/screen.js';

const COMMANDS = new Map<string, () => Promise<(cli: CAC, screen: Screen) => void>>([
  ['create', async () => (await import('./commands/create.js')).declareCreate],
  ['verify', async () => (await import('./commands/verify.js')).declareVerify],
  ['fetch', async () => (await import('./commands/fetch.js')).declareFetch],
  ['digest', async () => (await import('./commands/digest.js')).declareDigest],
  ['diff', async () => (await import('./commands/diff.js')).declareDiff],
  ['update', async () => (await import('./commands/update.js')).declareUpdate],
  ['merge', async () => (await import('./commands/merge.js')).declareMerge],
  ['dupes', async () => (await import('./commands/dupes.js')).declareDupes],
  ['stamp', async () => (await import('./commands/stamp.js')).declareStamp],
  ['completion', async () => (await import('./commands/completion.js')).declareCompletion],
]);

/** Declaring a command loads it. So only the one that is asked for is declared, and none for the version. */
export async function declareCommands(asked: string | undefined, screen: Screen): Promise<CAC> {
  const cli = cac('sumgate')
    .option('-h, --help', 'Show help, with examples')
    .option('-V, --version', 'Show the version');
  if (!COMMANDS.has(asked ?? '')) cli.option('--verbose', 'With --version: also say how files are hashed here');
  if (asked === '--version' || asked === '-V') return cli;
  const only = COMMANDS.get(asked ?? '');
  for (const load of only ? [only] : COMMANDS.values()) (await load())(cli, screen);
  return cli;
}

async function versionLines(verbose: unknown): Promise<string[]> {
  const details = verbose ? (await import('../hash/engine.js')).describeExecutor() : [];
  return [`sumgate ${(await import('embedded:version')).default}`, ...details];
}

async function dispatch(words: readonly string[], screen: Screen): Promise<number> {
  const [first, ...rest] = words[0] === 'help' ? [...words.slice(1, 2), '--help'] : words;
  const cli = await declareCommands(first, screen);
  if (first === undefined) {
    screen.line((await import('./args/help.js')).helpText(cli, STDERR));
    return 2;
  }
  const command = cli.commands.find((candidate) => candidate.isMatched(first));
  if (!command && !/^(?:-[hV]|--help|--version)$/.test(first === '--verbose' ? (rest[0] ?? '') : first)) {
    // A URL is not shown, since it may hold a password or a token.
    if (/^https?:\/\//i.test(first)) throw usageError('a URL is no command', 'put fetch or verify before it');
    const known = [...cli.commands.map(({ name }) => name), ...GNU_PROGRAMS, '--help', '--version'];
    const hints = statOf(asPath(first))?.isFile()
      ? [`to check a manifest: sumgate verify ${shellWord(first)}`]
      : didYouMean(first, known);
    throw usageError(
      `unknown command '${shown(first)}'`,
      hints[0] ?? 'the first word is a command; sumgate --help lists them',
    );
  }
  const { operands, flags } = readWords(
    command ? rest : [first, ...rest.filter((word) => word === '--verbose' || word === '--version')],
    [...(command?.options ?? []), ...cli.globalCommand.options],
  );
  const args = WINDOWS ? (await import('../terminal/wildcards.js')).withWildcards(operands) : operands;
  Object.assign(cli, { matchedCommand: command, args, options: flags });
  if (!flags.help && !flags.version) return cli.runMatchedCommand();
  const lines = flags.help
    ? [(await import('./args/help.js')).helpText(cli, STDOUT)]
    : await versionLines(flags.verbose);
  screen.result(`${lines.join('\n')}\n`);
  return 0;
}

function explain(error: unknown): SumgateError {
  if (error instanceof SumgateError) return error;
  if (error instanceof Error && error.name === 'CACError')
    // A stray word may be a part of a header or a URL, so it is not shown.
    return usageError(
      shown(error.message.replace(/^Unused args.*/s, 'too many operands')),
      'add --help to see what the command takes',
    );
  return outOfMemory(error) ?? new SumgateError('UNAVAILABLE', `the run could not finish: ${systemText(error)}`);
}

export async function runNative(words: readonly string[]): Promise<number> {
  const screen = new Screen();
  const mayReport = words.some((word) => word.startsWith('--report'));
  const earlier = mayReport ? new (await import('./report/earlier.js')).EarlierReports(words) : undefined;
  try {
    await earlier?.withdraw();
    const code = await dispatch(words, screen);
    await screen.flush();
    return code;
  } catch (thrown) {
    const error = explain(thrown);
    screen.endProgress();
    // The run may have written a passing report before it failed to write its other outputs.
    await earlier?.withdraw();
    if (error instanceof OverwritesInput) await earlier?.restore(error.path).catch(() => {});
    await screen.flush().catch(() => {});
    if (!isQuietEnd(error))
      screen.tell({ message: withoutSecrets(error.message), hints: error.hints.map(withoutSecrets) });
    await screen.flush().catch(() => {});
    return exitCodeOf(error.code);
  } finally {
    // A signal that came during the last slice must still end the process.
    if (handlesSignals()) await nextTurn().then(nextTurn);
  }
}
