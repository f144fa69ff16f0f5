import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'glob';
import { beforeAll, expect, it } from 'vitest';
import { simulateStudy } from '../../src/demo/study.js';
import { OPTIONS } from '../../src/settings/options/index.js';
import { CLI_FILE, runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { commandLine, descriptorSchema, shellQuote } from './boutiques.js';
import { canonical } from './canonical.js';

const cwd = temporaryFolder({
  'my settings.yml': 'strategy: 24P\nfwhm: 0\n',
  'my subjects.txt': '01\n02\n03\n',
});
const folders = { InputDataset: ['my study'], OutputLocation: "Ann's $maps" };
let descriptor;

function launch(invocation, command = `${shellQuote(process.execPath)} ${shellQuote(CLI_FILE)}`) {
  const script = `boldhub() { ${command} "$@"; }; ${commandLine(descriptor, invocation)}`;
  return spawnSync('sh', ['-c', script], { cwd, encoding: 'utf8' });
}

const argumentsOf = (invocation) =>
  canonical(launch(invocation, "printf '%s\\n'").stdout.trimEnd().split('\n'));

beforeAll(async () => {
  descriptor = JSON.parse((await runCli(['--bids-exec-spec'])).stdout);
  const options = { participantCount: 4, voxelSizeMm: 16, volumeCount: 120 };
  await simulateStudy(join(cwd, 'my study'), options);
});

it("follows Boutiques' rules", () => {
  expect(descriptorSchema.safeParse(descriptor).error).toBeUndefined();
  const twice = { ...descriptor, inputs: [...descriptor.inputs, descriptor.inputs[0]] };
  expect(descriptorSchema.safeParse(twice).error.message).toContain('an id is used twice');
});

it('has what the execution spec requires', () => {
  expect(Object.fromEntries(descriptor.inputs.map((input) => [input.id, input]))).toMatchObject({
    InputDataset: { list: true, optional: false },
    OutputLocation: { optional: false },
    AnalysisLevel: { 'value-choices': ['subject', 'dataset'] },
    Help: { type: 'Flag' },
    ToolVersion: { type: 'Flag' },
    SubjectLabel: { list: true },
    SessionLabel: { list: true },
    TaskLabel: { list: true },
  });
  expect(Object.keys(descriptor.custom)).toEqual(['BIDSAppSpecVersion', 'BIDSApplicationVersion']);
  const codes = descriptor['error-codes'].map(({ code }) => code);
  expect(codes).toEqual([...new Set(codes)]);
  expect(codes).toEqual(expect.arrayContaining([1, 16, 17, 18, 64, 65, 66, 73, 74]));
});

it('adds nothing to the command line that the invocation does not hold', async () => {
  const words = await argumentsOf({ ...folders, AnalysisLevel: 'subject', SaveRemoved: false });
  expect(words).toEqual(['my study', "Ann's $maps", 'participant']);
});

it("reaches every declared flag but Slurm's", async () => {
  const sample = ({ type, list }) => (type === 'Flag' ? true : list ? ['1', '2'] : '-x');
  const optional = descriptor.inputs.filter(
    ({ id, optional }) => optional && id !== 'Help' && id !== 'ToolVersion',
  );
  const values = Object.fromEntries(optional.map((input) => [input.id, sample(input)]));
  const words = (await argumentsOf({ ...folders, AnalysisLevel: 'dataset', ...values })).slice(3);
  const flags = words.map((word) => word.split('=')[0].replace(/^--no-/, '--'));
  expect([...new Set(flags)]).toEqual(
    OPTIONS.filter(({ flag, group }) => flag && group !== 'Slurm').map(({ flag }) => flag),
  );
});

it('runs both levels from invocations, and keeps the settings of a config file', () => {
  const common = { ...folders, Config: 'my settings.yml', NCpus: 1, MemGb: 1.5 };
  const subject = launch({
    ...common,
    AnalysisLevel: 'subject',
    SubjectLabel: ['my subjects.txt'],
    Measures: ['dcw'],
    DegreeThreshold: 'r=0.25',
    HeadRadius: 35,
    WorkDir: 'my work',
  });
  expect(subject.status, subject.stderr).toBe(0);
  expect(subject.stdout).toContain('Analysed 3 of 3 runs');
  const output = join(cwd, folders.OutputLocation);
  const files = listFiles(output);
  expect(files.filter((file) => file.includes('smZstd'))).toEqual([]);
  const sidecar = files.find((file) => file.endsWith('desc-denoised_bold.json'));
  expect(JSON.parse(readFileSync(join(output, sidecar), 'utf8')).Denoising).toMatchObject({
    Strategy: '24P',
    HeadRadiusMm: 35,
  });
  expect(existsSync(join(cwd, 'my work'))).toBe(true);

  const dataset = launch({ ...common, AnalysisLevel: 'dataset', Permutations: 0 });
  expect(dataset.status, dataset.stderr).toBe(0);
  for (const { 'path-template': template } of descriptor['output-files']) {
    const pattern = template.replace('[OutputLocation]', folders.OutputLocation);
    expect(globSync(pattern, { cwd }), pattern).not.toEqual([]);
  }
}, 60_000);

it('ends with 17 at a level that it does not have', () => {
  expect(launch({ ...folders, AnalysisLevel: 'meta' }).status).toBe(17);
});
