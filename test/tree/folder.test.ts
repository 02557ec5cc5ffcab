import { mkdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folderTree } from '../../src/tree/folder.js';
import { inSandbox, onLinux } from '../support/shell.mjs';

test.skipIf(!onLinux)('a folder calls a file missing only when it is known to be absent', () =>
  inSandbox({}, async (box) => {
    mkdirSync(box.path('folder'));
    symlinkSync('loop', box.path('loop'));
    const tree = folderTree(box.folder, {});
    const opened = await Promise.all(['absent', 'folder', 'loop'].map((name) => tree.open(name)));
    expect(opened.map(({ kind }) => kind)).toEqual(['missing', 'unreadable', 'unreadable']);
  }),
);
