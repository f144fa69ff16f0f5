/** The standard template identifiers in the BIDS appendix on coordinate systems. */
const BIDS_TEMPLATES = new Set([
  'ICBM452AirSpace',
  'ICBM452Warp5Space',
  'IXI549Space',
  'fsaverage',
  'fsaverageSym',
  'fsLR',
  'MNIColin27',
  'MNI152Lin',
  ...['2009a', '2009b', '2009c', '6'].flatMap((edition) => [
    `MNI152NLin${edition}Sym`,
    `MNI152NLin${edition}Asym`,
  ]),
  'MNI305',
  'NIHPD',
  'OASIS30AntsOASISAnts',
  'OASIS30Atropos',
  'Talairach',
  'UNCInfant',
]);

/** Whether BIDS itself knows the space. In any other, a sidecar needs `SpatialReference`. */
export function isBidsTemplate(space: string | undefined): boolean {
  return space !== undefined && BIDS_TEMPLATES.has(space);
}

/** Whether participants share the space: BIDS' templates, TemplateFlow's, and C-PAC's `template`. */
export function isStandardSpace(space: string | undefined): boolean {
  return (
    isBidsTemplate(space) || /^(MNI|OASIS|NKI|UNC|dhcp|fsaverage[3-6]$|template$)/.test(space ?? '')
  );
}
