/** Watches the names that a run meets, to warn of filter flags that had no effect, or not the intended one. */

import { absolutePath, workingFolder } from '../../files/lookup.js';
import { nameBelow, nameOf, type Path, relativePath } from '../../files/path.js';
import type { WalkSettings } from '../../files/walk.js';
import { compileGlob, type Matcher } from '../../glob/pattern.js';
import { type Note, note } from '../../model/finding.js';
import { listOf } from '../../model/list.js';
import { joinName, type Name } from '../../model/name.js';
import { literalGlob, shellWord, shown } from '../../model/text.js';
import type { Filter } from './filter.js';

const MOST_FOLDERS_NAMED = 10;

const FLAGS = [
  ['include', '--include'],
  ['exclude', '--exclude'],
  ['excludeFrom', '--exclude-from'],
  ['skipHidden', '--skip-hidden'],
  ['skipLinks', '--skip-links'],
] as const;

/** A glob with a slash in it, which has matched no name yet. It may have been written from the wrong folder. */
interface UnmatchedGlob {
  glob: string;
  matches: Matcher;
  /** The root under which it would have matched, if globs started from the working folder. */
  missedUnder?: Path;
}

/** Returns the function that gives the ways to spell a name under `root` from the working folder. */
function spellerFrom(root: Path): (name: Name) => Name[] {
  const here = workingFolder();
  const absolute = absolutePath(root, here);
  const down = nameBelow(absolute, here);
  const prefixes = [root, relativePath(here, absolute), absolute].map((path) => nameOf(path).replace(/^\//, ''));
  return (name) => [
    ...prefixes.map((prefix) => joinName(prefix, name)),
    ...(down && name.startsWith(`${down}/`) ? [name.slice(down.length + 1)] : []),
  ];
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

/** An operation makes one audit, walks with the settings that the audit gives, and asks for its warnings at the end. */
export class FilterAudit {
  readonly filter: Filter;
  #unmatched: UnmatchedGlob[];
  readonly #passedOver = new Set<Name>();
  #hadEffect = false;

  constructor(filter: Filter) {
    const { include, exclude } = filter.options;
    const anchored = [...listOf(include), ...listOf(exclude)].filter((glob) => /\/./s.test(glob));
    this.filter = filter;
    this.#unmatched = anchored.map((glob) => ({ glob, matches: compileGlob(glob) }));
  }

  /** The settings of a walk that obeys the filter. `root` is the path that its names start from, if it has one. */
  walkSettings(root: Path | undefined): WalkSettings {
    const { admits, admitsStart, skipLinks } = this.filter;
    const spell = root !== undefined && this.#unmatched.length > 0 ? spellerFrom(root) : () => [];
    const matchGlobs = (name: Name, isFolder: boolean): void => {
      if (this.#unmatched.length === 0) return;
      this.#unmatched = this.#unmatched.filter(({ matches }) => !matches(name, isFolder));
      for (const glob of this.#unmatched) {
        if (spell(name).some((other) => glob.matches(other, isFolder))) glob.missedUnder ??= root;
      }
    };
    return {
      ...{ admits, admitsStart, skipLinks },
      onMeet: (name, isFolder) => {
        this.meet(name, isFolder);
        matchGlobs(name, isFolder);
      },
      onStart: (name, isFolder) => {
        this.#hadEffect ||= isFolder || !admitsStart(name, isFolder);
        matchGlobs(name, isFolder);
      },
    };
  }

  /** The settings of a search for manifests, on which `--include` has no effect. */
  searchSettings(): WalkSettings {
    const { isNotExcluded, skipLinks, options } = this.filter;
    const onMeet = (): void => {
      this.#hadEffect ||= options.include === undefined;
    };
    return { admits: isNotExcluded, skipLinks, onMeet };
  }

  /** Records that the filter was asked about a name, from a walk or from a manifest. */
  meet(name: Name, isFolder: boolean): void {
    this.#hadEffect = true;
    const folder = isFolder ? undefined : this.filter.passedOverFolder(name);
    if (folder !== undefined) this.#passedOver.add(folder);
  }

  /** `advice` is added to the warning about a flag that had no effect. */
  warnings(...advice: string[]): Note[] {
    const given = FLAGS.filter(([option]) => listOf<string | boolean>(this.filter.options[option]).some(Boolean));
    const unused = this.#hadEffect ? [] : given.map(([, flag]) => `${flag} has no effect, since no folder is walked`);
    const misplaced = this.#unmatched.flatMap(({ glob, missedUnder }) => {
      if (missedUnder === undefined) return [];
      return `${shellWord(glob)} matches nothing: patterns start from the root, ${shown(missedUnder)}, not from here`;
    });
    const advised = unused.map((text) => [text, ...advice].join('; '));
    return [...advised, ...misplaced, ...folderWarnings([...this.#passedOver])].map(note);
  }
}
