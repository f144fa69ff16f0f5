/** The name that a participant's anatomy has among the runs. No run's name ends in a bare word. */
export const anatomyNameOf = (label: string) => `sub-${label}_anat`;

export const isAnatomyName = (name: string) => name.endsWith('_anat');
