import { isManifestName, isReleaseListName } from '../../manifest/file-name.js';
import type { Problem } from '../../model/finding.js';
import { fileNameOf, type Input } from '../../run/input.js';
import { Unsigned } from '../../signature/unsigned.js';
import { IsWebPage } from './lines.js';

/** Adds a hint to the problem of an operand that may really be a site or a download, given without its flag. */
export function withOperandHint(problem: Problem, error: unknown, input: Input): Problem {
  const name = fileNameOf(input) ?? '';
  if (isManifestName(name) || isReleaseListName(name)) return problem;
  if (input.kind === 'url' && !/\.[a-z]\w*$/i.test(name)) {
    // A site's front page is HTML, so the hint about a failed download would mislead.
    const others = error instanceof IsWebPage ? [] : problem.hints;
    return { ...problem, hints: ['if this is the site to check, name it with --root URL', ...others] };
  }
  if (!(error instanceof Unsigned)) return problem;
  return { ...problem, hints: ['if this is the file to check, name it with --file', ...problem.hints] };
}
