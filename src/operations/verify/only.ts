/** `--only`: the part of the manifests that a run is about. */

import { inMatchingFolder } from '../../glob/globs.js';
import { compileGlob } from '../../glob/pattern.js';
import { type Problem, problem } from '../../model/finding.js';
import type { Name } from '../../model/name.js';
import { shellWord } from '../../model/text.js';
import { withoutSecrets } from '../../model/url.js';

interface Pattern {
  glob: string;
  takes(name: Name, isFolder: boolean): boolean;
  /** The folders that every match lies in, with a final slash. Empty where a match may lie anywhere. */
  prefix: string;
  isUsed: boolean;
}

/** A glob takes what it matches, and all that lies in a folder which it matches. */
function patternOf(glob: string): Pattern {
  const matches = compileGlob(glob);
  const isAnchored = /\/./s.test(glob);
  const literal = /^[^*?[{(\\!+@]*/.exec(glob.replace(/^\.?\//, ''))?.[0] ?? '';
  const prefix = literal === glob.replace(/^\.?\//, '') ? `${literal}/` : literal.replace(/[^/]*$/, '');
  return {
    glob,
    takes: (name, isFolder) => matches(name, isFolder) || inMatchingFolder(name, [matches]),
    prefix: isAnchored && !/\/\/|(?:^|\/)\.\//.test(prefix) ? prefix : '',
    isUsed: false,
  };
}

export class Only {
  readonly #patterns: Pattern[];

  constructor(globs: readonly string[]) {
    this.#patterns = globs.map(patternOf);
  }

  /** Whether a manifest's entry is to be checked. */
  takesEntry(name: Name, isFolder: boolean): boolean {
    const matching = this.#patterns.filter(({ takes }) => takes(name, isFolder));
    for (const pattern of matching) pattern.isUsed = true;
    return matching.length > 0;
  }

  takes(name: Name, isFolder: boolean): boolean {
    return this.#patterns.some(({ takes }) => takes(name, isFolder));
  }

  /** Whether a walk could find a match in this folder. */
  mayLieIn(folder: Name): boolean {
    return this.#patterns.some(({ prefix }) => prefix.startsWith(`${folder}/`) || `${folder}/`.startsWith(prefix));
  }

  /** Once every manifest has been read. A mistyped glob must not pass for a part that is in order. */
  problems(): Problem[] {
    const unused = this.#patterns.filter(({ isUsed }) => !isUsed);
    const hints = ["a glob matches names as the manifest lists them, from the manifest's root"];
    return unused.map(({ glob }) =>
      problem('NO_FILES', `--only ${shellWord(withoutSecrets(glob))} matches no entry`, hints),
    );
  }
}
