// The files of TemplateFlow that boldhub uses.
import { stat } from 'node:fs/promises';
import type { Hemisphere } from '../../geometry/surface.js';

export interface TemplateFile {
  template: string;
  kind: 'midthickness' | 'white' | 'pial' | 'volume';
  density?: string;
  /** What follows `tpl-<template>_`. With `{hemi}`, the row stands for a file in each hemisphere. */
  name: string;
}

const fsaverage = (density: string, kind: TemplateFile['kind']): TemplateFile => ({
  template: 'fsaverage',
  kind,
  density,
  name: `hemi-{hemi}_den-${density}_${kind}.surf.gii`,
});

/** The images that --output-spaces needs of any template. */
export const ANATOMY_FILES = {
  T1w: 'res-02_T1w.nii.gz',
  brain: 'res-02_desc-brain_mask.nii.gz',
  GM: 'res-02_label-GM_probseg.nii.gz',
  WM: 'res-02_label-WM_probseg.nii.gz',
  CSF: 'res-02_label-CSF_probseg.nii.gz',
};

export const TEMPLATE_FILES: readonly TemplateFile[] = [
  {
    template: 'fsLR',
    kind: 'midthickness',
    density: '32k',
    name: 'den-32k_hemi-{hemi}_midthickness.surf.gii',
  },
  // TemplateFlow has fsaverage's midthickness only at the full density.
  ...['3k', '10k', '41k'].flatMap((den) => [fsaverage(den, 'white'), fsaverage(den, 'pial')]),
  fsaverage('164k', 'midthickness'),
  ...Object.values(ANATOMY_FILES).map((name): TemplateFile => ({
    template: 'MNI152NLin2009cAsym',
    kind: 'volume',
    name,
  })),
];

export const TEMPLATE_NAMES = [...new Set(TEMPLATE_FILES.map(({ template }) => template))];

/** A file's path below TemplateFlow's folder, and below its address. */
export const templatePath = (
  { template, name }: Pick<TemplateFile, 'template' | 'name'>,
  hemi?: Hemisphere,
) => `tpl-${template}/tpl-${template}_${name.replace('{hemi}', hemi ?? '')}`;

/** TemplateFlow's client leaves an empty file for each that it has not fetched, and DataLad a dangling link. */
export const isFetched = (path: string): Promise<boolean> =>
  stat(path).then(
    (stats) => stats.isFile() && stats.size > 0,
    () => false,
  );
