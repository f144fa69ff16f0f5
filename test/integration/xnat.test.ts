import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { xnatSink } from '../../src/io/xnat/sink.js';
import { xnatSource } from '../../src/io/xnat/source.js';
import { temporaryFolder } from '../support/folders.js';
import { startXnat } from '../support/xnat.js';

const PYXNAT = `
import sys, pyxnat
server, user, password = sys.argv[1:]
xnat = pyxnat.Interface(server=server, user=user, password=password)
[found] = xnat.select('/projects/P/subjects/*/experiments/E/assessors/A/out_resources/A_dc/files')
found.get('./fetched.bin')
subject = xnat.select('/projects/Q/subjects/s2')
subject.experiment('F').reconstruction('R').out_resource('maps').file('py.bin').insert('map.bin', use_label=True)
subject.share('P')
`;

test('pyxnat reads what the sink wrote, and the source reads what pyxnat wrote', async () => {
  const { login, at } = await startXnat();
  const content = randomBytes(3e6);
  const cwd = temporaryFolder({ 'map.bin': content });
  const target = { projectId: 'P', subjectId: 's1', experimentId: 'E', assessorId: 'A' };
  await xnatSink({ ...login, ...target, inputs: { dc: join(cwd, 'map.bin') } });
  const script = ['-c', PYXNAT, login.server, login.user, login.pwd];
  await promisify(execFile)('/usr/bin/python3', script, { cwd, env: { HOME: cwd } });
  expect(readFileSync(join(cwd, 'fetched.bin')).equals(content)).toBe(true);
  expect(at('/projects/Q/subjects/s2').sharedWith).toBe('P');
  const queryTemplate =
    '/projects/P/subjects/s2/experiments/F/reconstructions/R/out/resources/maps/files';
  const { outfiles } = await xnatSource({ ...login, queryTemplate, cacheDir: cwd });
  expect(readFileSync(outfiles).equals(content)).toBe(true);
}, 30_000);
