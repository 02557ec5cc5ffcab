import fc from 'fast-check';

const TROUBLE = [...'ab .-*#;\\\n\r\t()=:"<&%\x1b\x7f\xff\xc3\x80', '\xc3\xa9', '\xef\xbb\xbf', '\xed\xa0\x80', ') = '];

/** The bytes of a file name: mostly those that some format gives a meaning, and then any at all. */
export const nameBytesArbitrary = fc
  .array(
    fc.oneof(
      { weight: 4, arbitrary: fc.constantFrom(...TROUBLE) },
      { weight: 1, arbitrary: fc.integer({ min: 1, max: 255 }).map((byte) => String.fromCharCode(byte)) },
    ),
    { minLength: 1, maxLength: 8 },
  )
  .map((pieces) => pieces.join('').replaceAll('/', '_'))
  .filter((name) => name !== '.' && name !== '..')
  .map((name) => Buffer.from(name, 'latin1'));
