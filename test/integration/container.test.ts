import { execFile } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';

const ROOT = join(import.meta.dirname, '../..');
const BOLDHUB = '/usr/local/bin/boldhub';
const read = (file) => readFileSync(join(ROOT, file), 'utf8');
const manifest = JSON.parse(read('package.json'));
const definition = read('singularity.def');
const store = temporaryFolder();
const demo = temporaryFolder();

async function standIn(action, ...args) {
  const script = join(ROOT, 'scripts/container/stand-in.sh');
  return promisify(execFile)('bash', [script, action, store, ...args], { maxBuffer: 2 ** 26 });
}

function outputFolder() {
  const folder = temporaryFolder();
  chmodSync(folder, 0o777);
  return folder;
}

const inImage = (command, output = outputFolder()) =>
  standIn('run', join(demo, 'input'), output, ...command);
const shell = async (script) => (await inImage(['/bin/sh', '-c', script])).stdout.trim();

/** The indented lines of a section of singularity.def. */
const section = (heading) =>
  new RegExp(`^%${heading}\\n((?: .*\\n)+)`, 'm').exec(definition)[1].replace(/^ +/gm, '');

let config;
beforeAll(async () => {
  const labels = ['01', '02', '03', '04'];
  const [, host] = await Promise.all([
    standIn('build'),
    runCli(['demo', demo, '--participant-label', ...labels]),
  ]);
  expect(host.exitCode, host.stderr).toBe(0);
  config = JSON.parse((await standIn('inspect')).stdout).OCIv1.config;
}, 1_800_000);

describe('the image', () => {
  test('has the entry point and the labels', () => {
    expect(config.Entrypoint).toEqual([BOLDHUB]);
    expect(config.Labels).toMatchObject({
      'org.opencontainers.image.title': manifest.name,
      'org.opencontainers.image.description': manifest.description,
      'org.opencontainers.image.version': manifest.version,
      'org.opencontainers.image.licenses': manifest.license,
    });
  });

  test('has boldhub on PATH, and no compiler or dev dependency', async () => {
    const path = config.Env.find((variable) => variable.startsWith('PATH='));
    const lookUp = 'for name in boldhub cc gcc g++ clang as ld; do command -v $name || :; done';
    expect(await shell(`${path}; ${lookUp}`)).toBe(BOLDHUB);
    const modules = (await shell('ls /opt/boldhub/node_modules')).split('\n');
    expect(modules).toContain('zod');
    expect(modules).not.toContain('typescript');
  });

  test('is run here under the restrictions that it must bear', async () => {
    expect((await inImage(['/usr/bin/env'])).stdout).toBe('');
    expect(await shell('id -u; getent passwd $(id -u) || echo unknown')).toBe('54321\nunknown');
    const writable = 'find / -path /proc -prune -o -path /dev -prune -o -writable ! -type l -print';
    expect(await shell(`${writable} 2>/dev/null || :`)).toBe('/out');
    for (const folder of ['/tmp', '/data', '/opt/boldhub'])
      await expect(shell(`touch ${folder}/x`)).rejects.toThrow('Read-only file system');
    const interfaces = 'JSON.stringify(os.networkInterfaces())';
    expect((await inImage(['/usr/local/bin/node', '-p', interfaces])).stdout).toBe('{}\n');
  });

  test('runs both levels on the native kernel, and gives the maps of this machine', async () => {
    const output = outputFolder();
    const { stdout, stderr } = await inImage([BOLDHUB, '/data', '/out', 'participant'], output);
    expect(stdout + stderr).not.toContain('WebAssembly');
    expect(stdout + stderr).toContain('scratch files go to a hidden folder in /out');
    const model = ['--model', 'age', '--permutations', '250'];
    await inImage([BOLDHUB, '/data', '/out', 'group', ...model], output);

    expect(statSync(join(output, 'group.html')).uid).toBe(54321);
    expect(readdirSync(output).filter((name) => name.startsWith('.'))).toEqual(['.bidsignore']);
    const mapsIn = (folder) => listFiles(folder).filter((file) => file.endsWith('map.nii.gz'));
    const maps = mapsIn(output);
    expect(maps).toEqual(mapsIn(join(demo, 'output')));
    expect(maps.some((file) => file.includes('contrast-age'))).toBe(true);
    const differs = (file) =>
      !readFileSync(join(output, file)).equals(readFileSync(join(demo, 'output', file)));
    expect(maps.filter(differs)).toEqual([]);
  });

  test.runIf(process.arch === 'x64')('accepts the native kernel by name', async () => {
    await shell(`BOLDHUB_KERNEL=avx2 ${BOLDHUB} /data /out participant --participant-label 01`);
    await expect(shell(`BOLDHUB_KERNEL=x ${BOLDHUB} /data /out participant`)).rejects.toThrow(
      /kernels that run here are: .*avx2/,
    );
  });
});

describe('singularity.def', () => {
  const dockerfile = read('Dockerfile');
  const all = (pattern, text) => [...text.matchAll(pattern)].map(([, found]) => found);
  const lines = (heading) => section(heading).trim().split('\n');

  test("has the Dockerfile's base, sources, install step, copies and labels", () => {
    const [base] = all(/^ARG BASE_IMAGE=(.+)/gm, dockerfile);
    expect(all(/^From: (.+)/gm, definition)).toEqual([base, base]);
    const [source] = all(/^COPY \. (.+)/gm, dockerfile);
    expect(lines('files')).toEqual(
      all(/^!(.+)/gm, read('.dockerignore')).map((path) => `${path} ${source}/${path}`),
    );
    expect(lines('post').slice(1)).toEqual(all(/^RUN (.+)/gm, dockerfile));
    expect(lines('files from build')).toEqual(all(/^COPY --from=build (.+)/gm, dockerfile));
    expect(config.Labels).toMatchObject(
      Object.fromEntries(lines('labels').map((line) => line.split(/ (.*)/))),
    );
  });

  test('has a %runscript and a %test that work in the image', async () => {
    const runscript = ['/bin/sh', '-c', section('runscript'), 'runscript', '--version'];
    expect((await inImage(runscript)).stdout).toBe(`boldhub ${manifest.version}\n`);
    expect(await shell(`export TMPDIR=/out\n${section('test')}`)).toContain('group.html');
  });
});
