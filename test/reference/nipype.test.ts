import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import * as io from '../../src/io/index.js';
import { percentFormat } from '../../src/io/template/percent-format.js';
import { listFiles, temporaryFolder } from '../support/folders.js';

/** Needs Debian's python3-nipype. */
const RUNNER = `
import json, sys
from nipype.interfaces import io
from nipype.interfaces.base import isdefined
def run(name, made, inputs):
    if name == '%':
        return made % inputs
    interface = getattr(io, name)(**made)
    for key, value in inputs.items():
        setattr(interface.inputs, key, [tuple(v) for v in value] if 'substitutions' in key else value)
    try:
        return {k: v for k, v in interface.run().outputs.get().items() if isdefined(v)}
    except (OSError, ValueError, RuntimeError):
        return 'error'
with open('answers.json', 'w') as file:
    json.dump([run(*case) for case in json.load(sys.stdin)], file)
`;

const SIDED = (
  'mri/@.ribbon.mgz surf/@.curv surf/@.avg_curv surf/@.inflated surf/@.pial surf/@.area.pial ' +
  'surf/@.curv.pial surf/@.smoothwm surf/@.sphere surf/@.sphere.reg surf/@.sulc surf/@.thickness ' +
  'surf/@.volume surf/@.white surf/@.jacobian_white surf/@.graymid surf/@.midthickness surf/@.orig ' +
  'label/@.cortex.label label/@.BA1.label label/@.aparc.annot stats/@.aparc.stats stats/@.BA.stats ' +
  'stats/@.aparc.a2009s.stats stats/@.curv.stats stats/@.entorhinal_exvivo.stats'
).split(' ');
const VOLUMES =
  'T1 aseg brain brainmask filled norm nu orig rawavg wm wmparc ribbon aparc+aseg aparc.a2009s+aseg';
const root = temporaryFolder({
  ...Object.fromEntries(
    [
      ...['s1', 's2'].flatMap((subject) =>
        ['f3', 'f5', 'f10', 'struct', '.hidden', 'func/run-01', 'func/run-02'].map(
          (name) => `data/${subject}/${name}.nii`,
        ),
      ),
      ...SIDED.flatMap((path) => ['lh', 'rh'].map((side) => `fs/bert/${path.replace('@', side)}`)),
      ...VOLUMES.split(' ').map((name) => `fs/bert/mri/${name}.mgz`),
      'fs/bert/stats/aseg.stats',
      'fs/bert/stats/wmparc.stats',
      'work/_subject_01/_run_2/node/map.nii.gz',
      'work/_subject_01/folder/inner/a.txt',
    ].map((path) => [path, path]),
  ),
  'in.json': '{"a": "é", "b": {"c": [1, 2.5, null]}}',
});
const data = join(root, 'data');
const [ours, theirs] = [temporaryFolder(), temporaryFolder()];

const snake = (key) => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
const rename = (values, name) =>
  Object.fromEntries(Object.entries(values).map(([key, value]) => [name(key), value]));
const contents = (folder) =>
  listFiles(folder).map((f) => [f, readFileSync(join(folder, f), 'utf8')]);
const outcome = (promise) =>
  promise.catch((error) => (error instanceof io.BoldhubError ? 'error' : Promise.reject(error)));

const requests = [];
let answers;
beforeAll(() => {
  const cwd = temporaryFolder();
  const env = { ...process.env, NIPYPE_NO_ET: '1', NO_ET: '1' };
  execFileSync('/usr/bin/python3', ['-c', RUNNER], { cwd, env, input: JSON.stringify(requests) });
  answers = JSON.parse(readFileSync(join(cwd, 'answers.json'), 'utf8'));
});

/** Queues one run of Nipype; `check` gets its outputs. */
function compare(label, [name, made, inputs], check) {
  const index = requests.push([name, made, rename(inputs, snake)]) - 1;
  test(`${name} ${label}`, () => check(answers[index]));
}

const gap = { templateArgs: { a: [['sid', ['f3', 'none', 'f5']]] } };
for (const options of [
  { template: '*/*.nii', templateArgs: { a: [] } },
  { template: '%s/func/run-%02d.nii' },
  { template: '%s/f[!3]*.nii', templateArgs: { a: [['sid'], ['s2']] } },
  { templateArgs: { a: [['sid', ['f3', 'f5']]] } },
  {
    templateArgs: {
      a: [
        [
          ['s1', 's2'],
          ['f3', 'f5'],
        ],
      ],
    },
  },
  {
    templateArgs: {
      a: [
        [
          ['s1', 's2'],
          ['f3', 'f5', 'f10'],
        ],
      ],
    },
  },
  { templateArgs: { a: [['sid']] }, fieldTemplate: { a: '%s/struct.nii' } },
  { templateArgs: { a: [['sid', 'none']] }, raiseOnEmpty: false },
  gap,
  { ...gap, raiseOnEmpty: false },
  { ...gap, raiseOnEmpty: false, dropBlankOutputs: true },
]) {
  const fields = { sid: 's1', run: 2 };
  const all = { baseDirectory: data, template: '%s/%s.nii', sortFilelist: true, ...options };
  const made = { infields: Object.keys(fields), outfields: ['a'] };
  compare(JSON.stringify(options), ['DataGrabber', made, { ...all, ...fields }], async (answer) =>
    expect(await outcome(io.dataGrabber({ ...all, fields, outfields: ['a'] }))).toEqual(answer),
  );
}

for (const options of [
  {},
  { minDepth: 2 },
  { maxDepth: 0 },
  { minDepth: 1, maxDepth: 2 },
  { matchRegex: '/(?P<subject>s\\d)/(?P<kind>func/)?(?P<name>[^/]+)\\.nii$' },
  { matchRegex: '\\.nii', ignoreRegexes: ['func', 'f\\d\\.'] },
  { matchRegex: 's1/(?P<name>struct)', unpackSingle: true },
  { matchRegex: 's1/(?P<name>struct)' },
  { rootPaths: [`${data}/s2//`, `${data}/s1/f3.nii`] },
]) {
  const all = { rootPaths: data, ...options };
  compare(JSON.stringify(options), ['DataFinder', {}, all], async ({ out_paths, ...groups }) =>
    expect(await io.dataFinder(all)).toEqual({ outPaths: out_paths, ...groups }),
  );
}

for (const hemi of ['both', 'lh', 'rh']) {
  const all = { subjectsDir: join(root, 'fs'), subjectId: 'bert', hemi };
  const asLists = (files) =>
    Object.fromEntries(
      Object.entries(files).map(([key, paths]) => [
        key.replaceAll('_', '').toLowerCase(),
        [paths].flat().sort(),
      ]),
    );
  compare(hemi, ['FreeSurferSource', {}, all], async (answer) => {
    expect(Object.keys(answer)).toHaveLength(37);
    expect(asLists(await io.freeSurferSource(all))).toEqual(asLists(answer));
  });
}

for (const options of [{}, { forceLists: true }, { forceLists: ['one'] }, { sid: 's3' }]) {
  const { sid = 's1', ...rest } = options;
  const templates = { one: '{sid}/func/run-{run:02d}.nii', many: '{sid}/f[0-9]*.nii' };
  const [fields, all] = [
    { sid, run: 1 },
    { baseDirectory: data, ...rest },
  ];
  compare(
    JSON.stringify(options),
    ['SelectFiles', { templates }, { ...all, ...fields }],
    async (answer) =>
      expect(await outcome(io.selectFiles({ ...all, templates, fields }))).toEqual(answer),
  );
}

[
  {},
  { container: 'c', parameterization: false },
  { stripDir: join(root, 'work/_subject_01') },
  { substitutions: [['_subject_', 'sub-']], regexpSubstitutions: [['_run_(\\d)/', 'run-\\1_']] },
].forEach((options, index) => {
  const inputs = {
    'maps.@a': join(root, 'work/_subject_01/_run_2/node/map.nii.gz'),
    'raw.anat': [join(data, 's1/f3.nii'), join(data, 's1/f5.nii')],
    tree: join(root, 'work/_subject_01/folder'),
  };
  const [mine, other] = [ours, theirs].map((folder) => join(folder, `sink${index}`));
  compare(
    JSON.stringify(options),
    ['DataSink', {}, { baseDirectory: other, ...options, ...inputs }],
    async () => {
      await io.dataSink({ baseDirectory: mine, ...options, inputs });
      expect(listFiles(other)).toHaveLength(4);
      expect(contents(mine)).toEqual(contents(other));
    },
  );
});

for (const options of [{}, { inFile: join(root, 'in.json') }]) {
  const all = { defaults: { a: 1, z: 2 }, ...options };
  compare(Object.keys(all).join(), ['JSONFileGrabber', {}, all], async (answer) =>
    expect(await io.jsonFileGrabber(all)).toEqual(answer),
  );
}

const [inDict, inputs] = [
  { a: 1, b: 'é' },
  { a: 11.4, 'x.y.z': [1, null] },
];
compare(
  'values',
  ['JSONFileSink', {}, { outFile: join(theirs, 'a.json'), inDict, ...inputs }],
  async (answer) => {
    const file = await io.jsonFileSink({ outFile: join(ours, 'a.json'), inDict, inputs });
    const read = (path) => JSON.parse(readFileSync(path, 'utf8'));
    expect(read(file)).toEqual(read(answer.out_file));
  },
);

for (const [name, options] of [
  ['a.nii.gz', {}],
  ['b.gz', {}],
  ['b.gz', { checkExtension: false }],
  ['old.nii.gz', {}],
  ['old.nii.gz', { clobber: true }],
]) {
  const all = { inFile: join(root, 'work/_subject_01/_run_2/node/map.nii.gz'), ...options };
  const [mine, other] = [0, 1].map(() => temporaryFolder({ 'old.nii.gz': 'old' }));
  compare(
    `${name} ${JSON.stringify(options)}`,
    ['ExportFile', {}, { ...all, outFile: join(other, name) }],
    async (answer) => {
      const result = await outcome(io.exportFile({ ...all, outFile: join(mine, name) }));
      expect([result === 'error', contents(mine)]).toEqual([answer === 'error', contents(other)]);
    },
  );
}

const formats = ['', '-', '0', '+', ' ', '#', '+0', '-0', '#0'].flatMap((flags) =>
  ['', '7', '.3', '7.3', '.0'].flatMap((size) =>
    [...'sdixXoefgG'].flatMap((type) =>
      [
        0,
        42,
        -5,
        ...('sefgG'.includes(type) ? [2.5, -1234.5678] : []),
        ...(type === 's' ? ['abcde'] : []),
      ].map((value) => [`%${flags}${size}${type}%%`, value]),
    ),
  ),
);
const firstFormat = requests.push(...formats.map((pair) => ['%', ...pair])) - formats.length;
test("%-formats are Python's", () => {
  expect(formats.map(([f, value]) => [f, percentFormat(f, [value], String)])).toEqual(
    formats.map(([f], i) => [f, answers[firstFormat + i]]),
  );
});
