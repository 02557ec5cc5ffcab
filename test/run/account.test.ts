import { expect, test } from 'vitest';
import { Account, noEntries } from '../../src/run/account.js';

test('an entry that neither gets a result nor is set aside keeps the run from passing', () => {
  const account = new Account();
  account.enter({ ...noEntries(), listed: { entries: 3, files: 3 }, 'not-chosen': { entries: 1, files: 1 } });
  account.count({ kind: 'ok', name: 'a', path: 'a', digests: [], manifest: 'S' });
  expect(account.shortfall()).toMatchObject({ message: '1 listed name got no result' });
  account.count({ kind: 'ok', name: 'b', path: 'b', digests: [], manifest: 'S' });
  expect(account.shortfall()).toBeUndefined();
});
