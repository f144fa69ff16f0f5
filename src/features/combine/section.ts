import type { SectionWriter } from '../../pipeline/feature.js';
import { counted, fixed, grouped, listed } from '../../report/wording.js';
import { JOIN } from './steps.js';

export const section: SectionWriter = (run) => {
  const { runNames, denoisingQuality: row } = run.of(JOIN);
  return {
    tiles: [
      { label: 'Runs combined', value: runNames.length },
      { label: 'Mean FD', value: `${fixed(row.mean_fd, 3)} mm` },
      { label: 'Time kept', value: `${fixed((row.retained_seconds ?? NaN) / 60, 1)} min` },
      { label: 'Degrees of freedom', value: grouped(row.dof_remaining ?? NaN) },
    ],
    preparation: `It consisted of ${counted(runNames.length, 'run')} (${listed(runNames)}), each denoised as its own section describes. Within the voxels that all brain masks shared, each run’s series were scaled to unit variance and then concatenated.`,
  };
};
