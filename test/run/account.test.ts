import { expect, test } from 'vitest';
import { Account } from '../../src/run/account.js';

test('an entry that neither gets a result nor is set aside keeps the run from passing', () => {
  const account = new Account();
  const file = { digests: [] };
  for (let entries = 0; entries < 2; entries++) account.enter(file);
  account.count({ kind: 'ok', name: 'a', path: 'a', digests: [], manifest: 'S' });
  expect(account.shortfall()).toMatchObject({ message: '1 listed name got no result' });
  account.setAside(file, 'not-chosen');
  expect(account.shortfall()).toBeUndefined();
});
