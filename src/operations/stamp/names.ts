import { isHex } from '../../manifest/read/digest-text.js';
import type { Name } from '../../model/name.js';

/** A name split around its stamp, which is the digest in `stem.STAMP.extension`. */
interface Parts {
  stem: Name;
  stamp: string | undefined;
  /** The extension with its dot, or empty if there is none. */
  extension: Name;
}

/** `isLength` says how many digits a stamp may have. The part before the first dot is never taken for a stamp. */
export function splitStamp(name: Name, isLength: (digits: number) => boolean): Parts {
  const cut = name.lastIndexOf('/') + 1;
  const words = name.slice(cut).split('.');
  const isStamp = (at: number): boolean => at > 0 && isLength(words[at]?.length ?? 0) && isHex(words[at] ?? '');
  const at = [words.length - 2, words.length - 1].find(isStamp);
  const stamp = at === undefined ? undefined : words.splice(at, 1)[0]?.toLowerCase();
  const extension = words.length > 1 ? `.${words.pop()}` : '';
  return { stem: name.slice(0, cut) + words.join('.'), stamp, extension };
}

export function stampedName(name: Name, digest: string): Name {
  const { stem, stamp, extension } = splitStamp(name, (digits) => digits === digest.length);
  return stamp === digest ? name : `${stem}.${digest}${extension}`;
}
