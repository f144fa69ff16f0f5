// Runs for every test file. Files may share a process, so each leaves it as it found it.
import { afterAll, vi } from 'vitest';
import { removeTemporaryFolders } from './folders.js';

afterAll(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
  removeTemporaryFolders();
});
