/** The walking flags, as the tests that a listing asks of each name. */

import { absolutePath, workingFolder } from '../../files/lookup.js';
import { asPath, nameBelow, nameOf, relativePath } from '../../files/path.js';
import { readWhole } from '../../files/read.js';
import { systemError } from '../../files/system-error.js';
import type { Globs, WalkOptions } from '../../glob/globs.js';
import type { Matcher } from '../../glob/pattern.js';
import { Transcoder } from '../../manifest/read/encoding.js';
import { usageError } from '../../model/error.js';
import { type Note, note } from '../../model/finding.js';
import { listOf } from '../../model/list.js';
import { joinName, type Name, nameFromBytes } from '../../model/name.js';
import { literalGlob, shellWord, shown } from '../../model/text.js';
import type { Context } from '../../run/context.js';
import { inputOf } from '../../run/input.js';
import type { Tree } from '../../tree/tree.js';

export interface Filter {
  /** Whether to take a file or enter a folder that a walk has met. */
  admits: Matcher;
  /** The same for a path that the user named. Naming a hidden file takes it. */
  admitsStart: Matcher;
  /** The same for a name in a manifest, which is taken if a walk would have reached it. */
  admitsListed: Matcher;
  /** Like `admits`, but without `--include`, which is about the files to check and not about their manifests. */
  isNotExcluded: Matcher;
  skipLinks: boolean;
  /** Tells it the root that the next names start from, so that a pattern which starts from elsewhere is noticed. */
  startAt(root: Tree): void;
  /** At the end of the run: what to say of flags that had no effect, or not the effect that was meant. */
  warnings(...advice: string[]): Note[];
}

const IGNORE_FILE_LIMIT = 16 * 2 ** 20;

const MOST_FOLDERS_NAMED = 10;

const FLAGS = {
  include: '--include',
  exclude: '--exclude',
  excludeFrom: '--exclude-from',
  skipHidden: '--skip-hidden',
  skipLinks: '--skip-links',
};

/** A pattern that has matched no name yet. */
interface Suspect {
  glob: string;
  matches: Matcher;
  /** The root under which it would have matched, if patterns started from the working folder. */
  missedUnder?: string;
}

/** Returns the function that gives the ways to spell a name under `root` from the working folder. */
function spellingsFromHere(root: Tree): (name: Name) => Name[] {
  if (root.kind !== 'folder') return () => [];
  const here = workingFolder();
  const absolute = absolutePath(asPath(root.location), here);
  const down = nameBelow(absolute, here);
  const prefixes = [asPath(root.location), relativePath(here, absolute), absolute].map((path) =>
    nameOf(path).replace(/^\//, ''),
  );
  return (name) => [
    ...prefixes.map((prefix) => joinName(prefix, name)),
    ...(down && name.startsWith(`${down}/`) ? [name.slice(down.length + 1)] : []),
  ];
}

/** The rules of all the ignore files, in order. None is ever read unasked: one inside the tree could hide an added file. */
async function ignoredBy(paths: readonly string[], context: Context): Promise<Matcher> {
  if (paths.length === 0) return () => false;
  const texts: string[] = [];
  for (const path of paths) {
    const bytes = await readWhole(context.bytesOf(inputOf(path)), IGNORE_FILE_LIMIT).catch((error) => {
      throw systemError('USAGE', path, error);
    });
    if (!bytes) throw usageError(`${shown(path)}: an ignore file may have at most 16 MiB`);
    texts.push(nameFromBytes(new Transcoder().push(bytes, true)).replace(/^\ufeff/, ''));
  }
  return (await import('../../glob/ignore.js')).compileIgnore(texts.join('\n'));
}

const EVERYTHING: Globs = { admits: () => true, admitsPath: () => true, passedOverFolder: () => undefined };

async function globsOf({ include, exclude }: WalkOptions): Promise<Globs> {
  if (listOf(include).length + listOf(exclude).length === 0) return EVERYTHING;
  return (await import('../../glob/globs.js')).compileGlobs({ include, exclude });
}

/** The patterns that are anchored, and so could have been written from the wrong folder. */
async function suspectsOf({ include, exclude }: WalkOptions): Promise<Suspect[]> {
  const patterns = [...listOf(include), ...listOf(exclude)].filter((glob) => /\/./s.test(glob));
  if (patterns.length === 0) return [];
  const { compileGlob } = await import('../../glob/pattern.js');
  return patterns.map((glob) => ({ glob, matches: compileGlob(glob) }));
}

/** What to say of the folders that an `--include` with a wildcard matches, and whose files it still leaves out. */
function folderWarnings(folders: readonly Name[]): string[] {
  const [first] = folders;
  if (first === undefined) return [];
  const named = folders.slice(0, MOST_FOLDERS_NAMED).map(shown).join(', ');
  const more = folders.length > MOST_FOLDERS_NAMED ? ` and ${folders.length - MOST_FOLDERS_NAMED} more` : '';
  const remedy = `to take all of a folder, add it as in --include ${shellWord(`/${literalGlob(first)}/`)}`;
  return [
    `--include with a wildcard takes files and not folders, so it leaves out files in ${named}${more}; ${remedy}`,
  ];
}

export async function filterOf(options: WalkOptions, context: Context): Promise<Filter> {
  const globs = await globsOf(options);
  const exclusions = options.include === undefined ? globs : await globsOf({ exclude: options.exclude });
  const isIgnored = await ignoredBy(listOf(options.excludeFrom), context);
  const { skipHidden } = options;
  const isHidden = (name: Name): boolean => Boolean(skipHidden) && name[name.lastIndexOf('/') + 1] === '.';
  let suspects = await suspectsOf(options);
  let root = '.';
  let spell: (name: Name) => Name[] = () => [];
  let hadEffect = false;
  const passedOver = new Set<Name>();
  const isIncluded = (name: Name, isFolder: boolean, admitted: boolean): boolean => {
    const folder = admitted || isFolder ? undefined : globs.passedOverFolder(name);
    if (folder !== undefined && !isIgnored(name, false)) passedOver.add(folder);
    return admitted;
  };

  const watch = (name: Name, isFolder: boolean): void => {
    suspects = suspects.filter(({ matches }) => !matches(name, isFolder));
    for (const suspect of suspects) {
      const isMatch = (other: Name): boolean => suspect.matches(other, isFolder);
      if (spell(name).some(isMatch)) suspect.missedUnder ??= root;
    }
  };
  return {
    skipLinks: Boolean(options.skipLinks),
    startAt: (tree) => {
      root = tree.location;
      if (suspects.length > 0) spell = spellingsFromHere(tree);
    },
    isNotExcluded: (name, isFolder) => {
      hadEffect ||= options.include === undefined;
      return !isHidden(name) && exclusions.admits(name, isFolder) && !isIgnored(name, isFolder);
    },
    admits: (name, isFolder) => {
      hadEffect = true;
      if (suspects.length > 0) watch(name, isFolder);
      return !isHidden(name) && isIncluded(name, isFolder, globs.admits(name, isFolder)) && !isIgnored(name, isFolder);
    },
    admitsStart: (name, isFolder) => {
      if (suspects.length > 0) watch(name, isFolder);
      const admitted = globs.admitsPath(name, isFolder) && !isIgnored(name, isFolder);
      hadEffect ||= isFolder || !admitted;
      return admitted;
    },
    admitsListed: (name, isFolder) => {
      hadEffect = true;
      return (
        !(skipHidden && /(?:^|\/)\.(?!\.\/)/.test(name)) &&
        isIncluded(name, isFolder, globs.admitsPath(name, isFolder)) &&
        !isIgnored(name, isFolder)
      );
    },
    warnings: (...advice) => {
      const given = Object.entries(FLAGS).filter(([option]) =>
        listOf(options[option as keyof typeof FLAGS]).some(Boolean),
      );
      const unused = hadEffect ? [] : given.map(([, flag]) => `${flag} has no effect, since no folder is walked`);
      const misplaced = suspects.flatMap(({ glob, missedUnder }) => {
        if (missedUnder === undefined) return [];
        return `${shellWord(glob)} matches nothing: patterns start from the root, ${shown(missedUnder)}, not from here`;
      });
      return [
        ...unused.map((text) => [text, ...advice].join('; ')),
        ...misplaced,
        ...folderWarnings([...passedOver]),
      ].map(note);
    },
  };
}
