export const FORMATS = ['gnu', 'bsd', 'sfv', 'json', 'mtree'] as const;

export type Format = (typeof FORMATS)[number];

/** @internal How a manifest is written, in the terms of `create`'s options. */
export interface ManifestStyle {
  format: Format;
  binary: boolean;
  zero: boolean;
}
