import { join } from 'node:path';
import { expect, it } from 'vitest';
import { jsonFileGrabber } from '../../src/io/local/json-file.js';
import { temporaryFolder } from '../support/folders.js';

it('JSONFileGrabber refuses letters of a legacy code page, and reads them in UTF-8', async () => {
  const text = '{"site": "Montréal"}';
  const folder = temporaryFolder({ 'old.json': Buffer.from(text, 'latin1'), 'new.json': text });
  const grab = (name) => jsonFileGrabber({ inFile: join(folder, name) });
  await expect(grab('old.json')).rejects.toThrow('not in UTF-8');
  expect(await grab('new.json')).toEqual({ site: 'Montréal' });
});
