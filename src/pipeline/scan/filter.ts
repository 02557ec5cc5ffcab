/** Turns `--include`, `--exclude` and the like into tests on names. None of the tests has a side effect. */

import { readWhole } from '../../files/read.js';
import { systemError } from '../../files/system-error.js';
import { compileGlobs, type WalkOptions } from '../../glob/globs.js';
import { compileIgnore } from '../../glob/ignore.js';
import type { Matcher } from '../../glob/pattern.js';
import { Transcoder } from '../../manifest/read/encoding.js';
import { usageError } from '../../model/error.js';
import { listOf } from '../../model/list.js';
import { type Name, nameFromBytes } from '../../model/name.js';
import { shown } from '../../model/text.js';
import type { Context } from '../../run/context.js';
import { resolveInput } from '../../run/input.js';

export interface Filter {
  /** The flags that it was made from. */
  options: WalkOptions;
  /** Whether to take a file or enter a folder that a walk has met. */
  admits: Matcher;
  /** Whether to take a path that the user named. A hidden file that is named is taken even under `--skip-hidden`. */
  admitsStart: Matcher;
  /** Whether to take a name from a manifest. It is taken if a walk would have reached it. */
  admitsListed: Matcher;
  /** Like `admits`, but without `--include`, which is about the files to check and not about their manifests. */
  isNotExcluded: Matcher;
  /**
   * A wildcard in `--include` takes files, but not the content of a folder that it matches. If that is the only reason
   * why a file is left out, this returns that folder.
   */
  passedOverFolder(name: Name): Name | undefined;
  skipLinks: boolean;
}

const IGNORE_FILE_LIMIT = 16 * 2 ** 20;

/**
 * Compiles the rules of the named ignore files, in order. An ignore file is never read unless the user names it, since
 * one that was planted in the tree could hide an added file.
 */
async function readIgnoreFiles(paths: readonly string[], context: Context): Promise<Matcher> {
  if (paths.length === 0) return () => false;
  const texts: string[] = [];
  for (const path of paths) {
    const bytes = await readWhole(context.bytesOf(resolveInput(path)), IGNORE_FILE_LIMIT).catch((error) => {
      throw systemError('USAGE', path, error);
    });
    if (!bytes) throw usageError(`${shown(path)}: an ignore file may have at most 16 MiB`);
    texts.push(nameFromBytes(new Transcoder().push(bytes, true)).replace(/^\ufeff/, ''));
  }
  return compileIgnore(texts.join('\n'));
}

export async function loadFilter(options: WalkOptions, context: Context): Promise<Filter> {
  const globs = compileGlobs(options);
  const exclusions = compileGlobs({ exclude: options.exclude });
  const isIgnored = await readIgnoreFiles(listOf(options.excludeFrom), context);
  const skipHidden = Boolean(options.skipHidden);
  const isHidden = (name: Name): boolean => skipHidden && name[name.lastIndexOf('/') + 1] === '.';
  const hasHiddenPart = (name: Name): boolean => skipHidden && /(?:^|\/)\.(?!\.\/)/.test(name);
  const admitsStart: Matcher = (name, isFolder) => globs.admitsPath(name, isFolder) && !isIgnored(name, isFolder);
  return {
    options,
    skipLinks: Boolean(options.skipLinks),
    admits: (name, isFolder) => !isHidden(name) && globs.admits(name, isFolder) && !isIgnored(name, isFolder),
    admitsStart,
    admitsListed: (name, isFolder) => !hasHiddenPart(name) && admitsStart(name, isFolder),
    isNotExcluded: (name, isFolder) =>
      !isHidden(name) && exclusions.admits(name, isFolder) && !isIgnored(name, isFolder),
    passedOverFolder: (name) => {
      const folder = globs.passedOverFolder(name);
      return folder === undefined || isHidden(name) || isIgnored(name, false) ? undefined : folder;
    },
  };
}
