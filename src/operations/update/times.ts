/**
 * What a file's times say about it. Corruption does not change a file's modification time, so only a file whose time
 * has moved since the manifest was written can have been edited.
 */

export interface Times {
  mtimeMs: number;
  ctimeMs: number;
}

export interface History {
  /** Whether the times are new enough that the file should be read. */
  mayHaveChanged(file: Times): boolean;
  /** Whether they show an edit: the file's own modification time lies between the manifest's and now. */
  showsEdit(file: Times): boolean;
}

/** `started` is the disk's time at the start of the run, which may be ahead of this machine's. */
export function historySince(manifest: Times, started = 0): History {
  const skew = Math.max(0, started - Date.now());
  // Our clock is cut to whole milliseconds, and the disk's is not.
  const isFuture = (time: number): boolean => time > Date.now() + skew + 1;
  // A time in the future says nothing, and would count as new in every run. Nothing was modified after its last change.
  const timeOf = ({ mtimeMs, ctimeMs }: Times): number => (isFuture(mtimeMs) ? Math.min(mtimeMs, ctimeMs) : mtimeMs);
  const written = timeOf(manifest);
  // A clock moves in steps, and the file's disk may keep only whole seconds, so the manifest's very time counts.
  const isSince = (time: number): boolean => time >= written || time === Math.floor(written / 1000) * 1000;
  return {
    mayHaveChanged: (file) => (timeOf(file) === written ? file.mtimeMs >= manifest.mtimeMs : isSince(timeOf(file))),
    // A time that was once in the future has a change time that is older than the manifest, which no edit leaves.
    showsEdit: ({ mtimeMs, ctimeMs }) => !isFuture(mtimeMs) && isSince(mtimeMs) && isSince(ctimeMs),
  };
}
