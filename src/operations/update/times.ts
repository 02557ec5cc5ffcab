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
  // `Date.now()` is cut to whole milliseconds and the disk's times are not, so one more millisecond is allowed.
  const isFuture = (time: number): boolean => time > Date.now() + skew + 1;
  // A modification time in the future says nothing, and would count as new in every run. The change time (ctime) is
  // used instead, since a file cannot have been modified after that.
  const timeOf = ({ mtimeMs, ctimeMs }: Times): number => (isFuture(mtimeMs) ? Math.min(mtimeMs, ctimeMs) : mtimeMs);
  const written = timeOf(manifest);
  // A time equal to the manifest's counts as new, since clocks move in steps. So does that time cut to whole seconds,
  // since the file's disk may keep no more.
  const isSince = (time: number): boolean => time >= written || time === Math.floor(written / 1000) * 1000;
  return {
    mayHaveChanged: (file) => (timeOf(file) === written ? file.mtimeMs >= manifest.mtimeMs : isSince(timeOf(file))),
    // An edit moves the change time too. Testing it rules out a file that was dated in the future before the manifest
    // was written, and whose date has since passed.
    showsEdit: ({ mtimeMs, ctimeMs }) => !isFuture(mtimeMs) && isSince(mtimeMs) && isSince(ctimeMs),
  };
}
