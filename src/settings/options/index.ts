// `boldhub --help` loads these files, so they import nothing but lists of names.
import { AROMA_OPTIONS } from './aroma.js';
import { CENTRALITY_OPTIONS } from './centrality.js';
import type { OptionDeclaration } from './declaration.js';
import { DENOISING_OPTIONS } from './denoising.js';
import { DHCP_OPTIONS } from './dhcp.js';
import { GROUP_OPTIONS } from './group.js';
import { NAMING_OPTIONS } from './naming.js';
import { PARCEL_OPTIONS } from './parcels.js';
import { PREPROCESSING_OPTIONS } from './preprocessing.js';
import { RUNNING_OPTIONS } from './running.js';
import { SEED_OPTIONS } from './seeds.js';
import { SELECTION_OPTIONS } from './selection.js';
import { SLURM_OPTIONS } from './slurm.js';
import { STORAGE_OPTIONS } from './storage.js';

/** Every option. The schema, the types, the flags, the help and docs/options.md come from here. */
const DECLARATIONS = [
  ...SELECTION_OPTIONS,
  ...PREPROCESSING_OPTIONS,
  ...DENOISING_OPTIONS,
  ...AROMA_OPTIONS,
  ...DHCP_OPTIONS,
  ...CENTRALITY_OPTIONS,
  ...PARCEL_OPTIONS,
  ...SEED_OPTIONS,
  ...GROUP_OPTIONS,
  ...NAMING_OPTIONS,
  ...RUNNING_OPTIONS,
  ...STORAGE_OPTIONS,
  ...SLURM_OPTIONS,
];

export const OPTIONS: readonly OptionDeclaration[] = DECLARATIONS;

export type DeclaredOption = (typeof DECLARATIONS)[number];

/** The options under their headings, in the order of declaration. */
export function groupedOptions(): [string, OptionDeclaration[]][] {
  const groups = new Set(OPTIONS.map(({ group }) => group));
  return [...groups].map((name) => [name, OPTIONS.filter(({ group }) => group === name)]);
}
