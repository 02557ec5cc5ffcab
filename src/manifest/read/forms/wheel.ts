import { isHex, standardBase64 } from '../digest-text.js';
import type { Form, HeldLine } from '../reading.js';

/** CSV: a name is quoted if it holds a comma or a quote. */
const ROW = /^(?:"(.+)"|([^",]+)),(?:(\w{2,16})=([\w+/=-]{8,200}))?,(\d{0,15})[ \t]{0,8}$/;

/** A Python wheel's `RECORD`: `name,sha256=BASE64URL,size`, and `name,,` for a file that has no digest. */
export const wheelRecord: Form = (text, reading) => {
  if (!ROW.test(text)) return false;
  // Rows without a digest count only beside one that has a digest.
  const unhashed: (HeldLine & { name: string })[] = [];
  let isRecord = false;
  const takes = (next: string): boolean => {
    const [, quoted, plain, tag, digest = '', size] = ROW.exec(next) ?? [];
    const name = quoted?.replaceAll('""', '"') ?? plain;
    if (name === undefined) return next.trim() === '';
    if (tag) {
      const spelled = isHex(digest) ? digest : standardBase64(digest);
      isRecord = reading.claim({ name, tag, digest: spelled, size: size ? Number(size) : undefined });
    } else unhashed.push({ name, text: next, line: reading.line });
    return true;
  };
  const end = (): void => {
    for (const { name, text: row, line } of unhashed) {
      const self = /^(?:[^/]+\.dist-info\/)?RECORD$/.test(name);
      if (isRecord) reading.tell({ kind: 'unhashed', line, name, self });
      else reading.unknown(row, false, line);
    }
  };
  reading.block = { takes, end };
  return takes(text);
};
