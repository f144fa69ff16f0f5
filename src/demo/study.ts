import { join } from 'node:path';
import { createRandom, type Random } from '../compute/random.js';
import { writeText } from '../formats/atomic-file.js';
import { writeJson } from '../formats/json.js';
import { spaceOfGrid } from '../formats/nifti/space.js';
import { writeVolume, writeVolumes } from '../formats/nifti/writer.js';
import { writeTable } from '../formats/table-writer.js';
import { fillGrid, maskVolume, type Mask } from '../geometry/mask.js';
import { VERSION } from '../settings/version.js';
import { simulateBold } from './bold.js';
import { buildBrain, TISSUES, type Brain } from './brain.js';
import { ConfoundRecorder } from './confounds.js';
import { HUBS, OLDEST_AGE, plantNetworks, YOUNGEST_AGE, type Networks } from './networks.js';
import { REPETITION_TIME_SECONDS } from './time-courses.js';

const SPACE = 'MNI152NLin2009cAsym';
const MNI_SFORM_CODE = 4;

const spaceOf = ({ grid }: Mask) => spaceOfGrid(grid, MNI_SFORM_CODE);

export interface StudyOptions {
  participantCount?: number;
  /** Up to 20, which leaves about 200 voxels. */
  voxelSizeMm?: number;
  /** At least 10. */
  volumeCount?: number;
  runsPerParticipant?: number;
  seed?: number;
  /** If any of these labels is in the study, only their images are written. */
  only?: readonly string[];
  onProgress?: (fraction: number) => void;
}

export interface Participant {
  /** The participant's label, without `sub-`. */
  label: string;
  age: number;
  sex: 'F' | 'M';
}

/** What was planted. Voxels are storage indices on the mask's grid. */
export interface StudyTruth {
  mask: Mask;
  participants: Participant[];
  boldFiles: string[];
  hubVoxels: number[];
  /** The hub voxels whose degree falls with age. */
  ageEffectVoxels: number[];
}

function drawParticipants(count: number, random: Random): Participant[] {
  const ranks = Array.from({ length: count }, (_, rank) => rank);
  return Array.from({ length: count }, (_, index) => {
    const [rank] = ranks.splice(random.integer(ranks.length), 1);
    const share = (rank + random.uniform()) / count;
    return {
      label: String(index + 1).padStart(Math.max(2, String(count).length), '0'),
      age: Math.round(YOUNGEST_AGE + share * (OLDEST_AGE - YOUNGEST_AGE)),
      sex: rank % 4 === 0 || rank % 4 === 3 ? 'F' : 'M',
    };
  });
}

async function writeDescription(dir: string, participants: Participant[]): Promise<void> {
  const notice = 'This data is simulated. Nobody was scanned, and the anatomy is only a sketch.';
  await writeJson(join(dir, 'dataset_description.json'), {
    Name: 'Simulated resting-state study',
    BIDSVersion: '1.10.0',
    DatasetType: 'derivative',
    GeneratedBy: [{ Name: 'boldhub demo', Version: VERSION, Description: notice }],
  });
  const hubs = HUBS.map(
    ({ name, centreMm, weakensWithAge }) =>
      `- ${name} (${centreMm.join(', ')})${weakensWithAge ? ', which weakens with age' : ''}\n`,
  );
  await writeText(
    join(dir, 'README'),
    `${notice}\nIt is laid out as fMRIPrep's output is. Head motion, drift and spikes hide these hubs (x, y, z in mm):\n\n${hubs.join('')}`,
  );
  await writeTable(
    join(dir, 'participants.tsv'),
    ['participant_id', 'age', 'sex'],
    participants.map(({ label, age, sex }) => [`sub-${label}`, age, sex]),
  );
  await writeJson(join(dir, 'participants.json'), {
    age: { Description: 'Simulated age', Units: 'year' },
    sex: { Description: 'Simulated sex, which has no effect', Levels: { F: 'female', M: 'male' } },
  });
}

async function writeAnatomy(stem: string, { mask, tissues }: Brain): Promise<void> {
  await writeVolume(`${stem}_desc-brain_mask.nii.gz`, spaceOf(mask), maskVolume(mask));
  for (const tissue of TISSUES) {
    const file = `${stem}_label-${tissue}_probseg.nii.gz`;
    await writeVolume(file, spaceOf(mask), fillGrid(mask, tissues[tissue]));
  }
}

async function writeRun(
  stem: string,
  { brain, networks, volumeCount }: { brain: Brain; networks: Networks; volumeCount: number },
  age: number,
  random: Random,
): Promise<string> {
  const { mask } = brain;
  const { motion, volumes } = simulateBold(brain, networks, age, volumeCount, random);
  const recorder = new ConfoundRecorder(brain);
  function* gridVolumes() {
    const volume = new Int16Array(brain.intensity.length);
    for (const values of volumes) {
      recorder.record(values);
      volume.set(fillGrid(mask, values));
      yield volume;
    }
  }
  const bold = `${stem}_space-${SPACE}_desc-preproc_bold`;
  await writeVolumes(`${bold}.nii.gz`, spaceOf(mask), gridVolumes(), {
    volumeCount,
    repetitionTimeSeconds: REPETITION_TIME_SECONDS,
  });
  await writeJson(`${bold}.json`, {
    RepetitionTime: REPETITION_TIME_SECONDS,
    TaskName: 'rest',
    SkullStripped: true,
  });
  await writeVolume(
    `${stem}_space-${SPACE}_desc-brain_mask.nii.gz`,
    spaceOf(mask),
    maskVolume(mask),
  );

  const { columns, sidecar } = recorder.finish(motion);
  const series = [...columns.values()];
  const rows = motion[0].map((_, t) => series.map((values) => values[t]));
  await writeTable(`${stem}_desc-confounds_timeseries.tsv`, [...columns.keys()], rows);
  await writeJson(`${stem}_desc-confounds_timeseries.json`, sidecar);
  return `${bold}.nii.gz`;
}

/** Writes a simulated study in fMRIPrep's layout. The same options give the same files. */
export async function simulateStudy(dir: string, options: StudyOptions = {}): Promise<StudyTruth> {
  const { participantCount = 12, voxelSizeMm = 5, volumeCount = 200 } = options;
  const { runsPerParticipant = 1, seed = 0, only = [], onProgress } = options;
  const brain = buildBrain(voxelSizeMm);
  const networks = plantNetworks(brain);
  const participants = drawParticipants(participantCount, createRandom(seed));
  await writeDescription(dir, participants);

  const boldFiles: string[] = [];
  const named = participants.filter(({ label }) => only.includes(label));
  const scanned = named.length > 0 ? named : participants;
  for (const participant of scanned) {
    const { label, age } = participant;
    const subject = `sub-${label}`;
    await writeAnatomy(join(dir, subject, 'anat', `${subject}_space-${SPACE}`), brain);
    const func = join(dir, subject, 'func');
    for (let run = 1; run <= runsPerParticipant; run++) {
      onProgress?.(boldFiles.length / (scanned.length * runsPerParticipant));
      const stem = join(func, `${subject}_task-rest${runsPerParticipant > 1 ? `_run-${run}` : ''}`);
      const random = createRandom(
        seed,
        participants.indexOf(participant) * runsPerParticipant + run,
      );
      boldFiles.push(await writeRun(stem, { brain, networks, volumeCount }, age, random));
    }
  }

  const hubs = networks.hubNodes.map((nodes) => nodes.map((node) => brain.mask.voxels[node]));
  return {
    mask: brain.mask,
    participants,
    boldFiles,
    hubVoxels: hubs.flat(),
    ageEffectVoxels: hubs.filter((_, hub) => HUBS[hub].weakensWithAge).flat(),
  };
}
