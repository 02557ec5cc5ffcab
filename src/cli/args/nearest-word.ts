/** Counts the edits that turn one word into the other. Swapping two neighbouring letters counts as one. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, column) => column)];
  const cell = (row: number, column: number): number => rows[row]?.[column] ?? Number.POSITIVE_INFINITY;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? cell(i - 2, j - 2) + 1 : i + j;
      row.push(
        Math.min(cell(i - 1, j) + 1, cell(i, j - 1) + 1, cell(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]), swapped),
      );
    }
  }
  return cell(a.length, b.length);
}

/** Other tools' words for a command or a flag of ours. */
const SYNONYMS: Record<string, string> = {
  check: 'verify',
  download: 'fetch',
  hash: 'digest',
  '--pubkey': '--key',
  '--public-key': '--key',
};

/** The known word that `typed` most likely meant, as a hint, if any is near. */
export function didYouMean(typed: string, known: readonly string[]): string[] {
  const word = typed.slice(0, 40).toLowerCase();
  if (word === 'sign') return ['sumgate does not sign; sign the manifest with minisign, ssh-keygen, gpg or cosign'];
  const meant = known.find((candidate) => candidate === SYNONYMS[word]);
  if (meant) return [`did you mean ${meant}?`];
  const begins = (candidate: string): boolean => word.replace(/^-+/, '').length > 1 && candidate.startsWith(word);
  const [best] = known
    .map((candidate) => ({ candidate, cost: begins(candidate) ? 0.5 : distance(word, candidate) }))
    .sort((a, b) => a.cost - b.cost);
  return best && best.cost <= Math.max(2, word.length / 3) ? [`did you mean ${best.candidate}?`] : [];
}
