import { join } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { field } from '../../workflow/field.js';
import type { Interface } from '../../workflow/interface.js';
import { withFields } from '../grab-interface.js';
import { compareNaturally } from '../natural-order.js';
import { openFolder } from '../select-files.js';
import { fillTemplate } from '../template/fill.js';

const VOLUMES = [
  'T1',
  'aseg',
  'brain',
  'brainmask',
  'filled',
  'norm',
  'nu',
  'orig',
  'rawavg',
  'wm',
  'wmparc',
] as const;

/** `@` stands for the hemisphere. */
const LISTS = {
  ribbon: ['mri/@.*ribbon.mgz'],
  aparcAseg: ['mri/aparc*aseg.mgz'],
  curv: ['surf/@.curv'],
  avgCurv: ['surf/@.avg_curv'],
  inflated: ['surf/@.inflated'],
  pial: ['surf/@.pial'],
  areaPial: ['surf/@.area.pial'],
  curvPial: ['surf/@.curv.pial'],
  smoothwm: ['surf/@.smoothwm'],
  sphere: ['surf/@.sphere'],
  sphereReg: ['surf/@.sphere.reg'],
  sulc: ['surf/@.sulc'],
  thickness: ['surf/@.thickness'],
  volume: ['surf/@.volume'],
  white: ['surf/@.white'],
  jacobianWhite: ['surf/@.jacobian_white'],
  graymid: ['surf/@.graymid', 'surf/@.midthickness'],
  label: ['label/@.*label'],
  annot: ['label/@.*annot'],
  asegStats: ['stats/aseg.stats'],
  wmparcStats: ['stats/wmparc.stats'],
  aparcStats: ['stats/@.aparc.stats'],
  aparcA2009sStats: ['stats/@.aparc.a2009s.stats'],
  // FreeSurfer 6 renamed BA to BA_exvivo.
  baStats: ['stats/@.BA{?_exvivo}.stats'],
  curvStats: ['stats/@.curv.stats'],
  entorhinalExvivoStats: ['stats/@.entorhinal_exvivo.stats'],
};
const HEMISPHERES = ['both', 'lh', 'rh'] as const;

export interface FreeSurferSourceOptions {
  subjectsDir: string;
  subjectId: string;
  /** Default: both. */
  hemi?: (typeof HEMISPHERES)[number];
}

/** A volume that is missing is `undefined`, and a list without files is empty. */
export type FreeSurferFiles = Partial<Record<(typeof VOLUMES)[number], string>> &
  Record<keyof typeof LISTS, string[]>;

/** Nipype's FreeSurferSource: what `recon-all` wrote for one subject, left before right. */
export async function freeSurferSource({
  subjectsDir,
  subjectId,
  hemi = 'both',
}: FreeSurferSourceOptions): Promise<FreeSurferFiles> {
  if (!HEMISPHERES.includes(hemi))
    throw new BoldhubError('usage', `hemi is "${hemi}"; expected both, lh or rh.`);
  if (!subjectsDir || !subjectId)
    throw new BoldhubError('usage', 'FreeSurferSource needs subjectsDir and subjectId.');
  const folder = await openFolder(join(subjectsDir, subjectId));
  const find = async (templates: string[]) => {
    const side = hemi === 'both' ? '?h' : hemi;
    const patterns = templates.flatMap((each) => fillTemplate(each.replace('@', side), {}));
    return (await folder.find(patterns)).map(({ path }) => path).sort(compareNaturally);
  };
  const files: Record<string, string | string[] | undefined> = {};
  for (const name of VOLUMES) [files[name]] = await find([`mri/${name}.mgz`]);
  const lists = hemi === 'both' ? { ...LISTS, ribbon: ['mri/*ribbon.mgz'] } : LISTS;
  for (const [name, templates] of Object.entries(lists)) files[name] = await find(templates);
  const [unreadable] = folder.unreadable;
  if (unreadable === undefined) return files as FreeSurferFiles;
  const details = { file: unreadable, remedy: 'Check its permissions.' };
  throw new BoldhubError('missing-input', 'This user may not read the folder.', details);
}

/** `freeSurferSource` for a workflow. Each option is an input, whose default `options` gives. */
export function FreeSurferSource(
  options: Partial<FreeSurferSourceOptions> = {},
): Interface<Partial<FreeSurferSourceOptions>, FreeSurferFiles> {
  return {
    name: 'FreeSurferSource',
    version: '1',
    alwaysRun: true,
    inputs: {
      subjectsDir: field.withDefault(field.string(), options.subjectsDir),
      subjectId: field.withDefault(field.string(), options.subjectId),
      hemi: field.withDefault(field.oneOf(...HEMISPHERES), options.hemi ?? 'both'),
    },
    outputs: {
      ...withFields(VOLUMES, field.optional(field.file())),
      ...withFields(Object.keys(LISTS), field.list(field.file())),
    },
    work: (given) => freeSurferSource(given as FreeSurferSourceOptions),
  };
}
