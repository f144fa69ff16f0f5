import { readMixingMatrix, readNoiseComponents } from '../../src/formats/aroma-files.js';

export async function readAromaComponents(mixingFile, noiseFile) {
  const mixing = await readMixingMatrix(mixingFile);
  return { mixing, noise: await readNoiseComponents(noiseFile, mixing.length) };
}
