export const GNU_PROGRAMS = [
  'md5sum',
  'sha1sum',
  'sha224sum',
  'sha256sum',
  'sha384sum',
  'sha512sum',
  'b2sum',
  'cksum',
  'sum',
] as const;

export type GnuProgram = (typeof GNU_PROGRAMS)[number];
