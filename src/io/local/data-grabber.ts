import { field } from '../../workflow/field.js';
import { grabInterface, type GrabberInterface, type GrabberOptions } from '../grab-interface.js';
import { grab, type Grabbed, type GrabOptions } from '../grab.js';
import { openFolder } from '../select-files.js';
import { globPattern } from '../storage.js';

export interface DataGrabberOptions<Out extends string = string> extends GrabOptions<Out> {
  /** Where relative templates start; by default the current folder. */
  baseDirectory?: string;
}

/** Nipype's DataGrabber: for each output, the absolute paths that its template matches. */
export async function dataGrabber<Out extends string = 'outfiles'>(
  options: DataGrabberOptions<Out>,
): Promise<Record<Out, Grabbed>> {
  const folder = await openFolder(options.baseDirectory ?? '.');
  const find = async (glob: string) =>
    (await folder.find([globPattern(glob)])).map(({ path }) => path);
  return grab(options, find, 'glob');
}

/** `dataGrabber` for a workflow. The inputs are `infields` and `baseDirectory`. */
export function DataGrabber<const In extends string = never, const Out extends string = 'outfiles'>(
  options: GrabberOptions<In, Out> & { baseDirectory?: string },
): GrabberInterface<In, Out, { baseDirectory?: string }> {
  const settings = { baseDirectory: field.optional(field.string()) };
  return grabInterface('DataGrabber', options, (all) => dataGrabber<Out>(all), { settings });
}
