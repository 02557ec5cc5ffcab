// The parser's lines, and a short text for each, so that a table of tests can state all that a manifest gives.

import { statedAlgorithm } from '../../src/manifest/file-name.js';
import { Parser } from '../../src/manifest/read/parser.js';

export function parse(text, name) {
  const parser = new Parser(name, statedAlgorithm(name ?? ''));
  const lines = [...parser.push(Buffer.from(text)), ...parser.end()].flat();
  return { lines, style: parser.style, comments: parser.leadingComments };
}

function own(line) {
  if (line.kind === 'malformed') return `${line.damaged ? 'damaged' : 'prose'} ${line.line}`;
  if (line.kind === 'note') return line.level;
  if (line.kind === 'unhashed') return `${line.self ? 'self' : 'unhashed'} ${line.name}`;
  const { digests, size } = line.record ?? { digests: [line], size: line.size };
  const facts = [...digests.map(({ algorithm }) => algorithm), ...(size === undefined ? [] : [size])];
  return `${line.unnamed ? `(${line.name})` : line.name}: ${facts.join(' ')}`;
}

/** `name: sha256 6`, with a nameless line's name in brackets, and any literal reading's names after ` or `. */
export function summary(text, name) {
  return parse(text, name).lines.map((line) => {
    const names = new Set(line.literal?.map((entry) => (entry.unnamed ? `(${entry.name})` : entry.name)));
    return [own(line), ...names].join(' or ');
  });
}
