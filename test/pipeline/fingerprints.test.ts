import { expect, test } from 'vitest';
import { Fingerprints } from '../../src/pipeline/load/fingerprints.js';

test.each([1, 7, 1000, 299_999])('each text keeps its first value, with a lookup after every %i additions', (step) => {
  const [prints, judge] = [new Fingerprints(), new Map()];
  const wrong = [];
  const look = (text) => prints.get(text) === judge.get(text) || wrong.push(text);
  for (let at = 1; at <= 300_000; at++) {
    const text = `f${at % 200_000}`;
    prints.add(text, at);
    if (!judge.has(text)) judge.set(text, at);
    if (at % step === 0) look(`f${(at * 31) % 200_000}`);
  }
  for (const text of [...judge.keys(), '', 'absent']) look(text);
  expect(wrong).toEqual([]);
});
