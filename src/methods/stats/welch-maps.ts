import { multiply, operand } from '../../compute/multiply.js';
import { withNegation, writeDraw } from './draws.js';
import { BATCH_DRAWS, LEAST_UNEXPLAINED, shareOf } from './permutation-test.js';
import type { PermutationTest, PermutedMaps } from './permutation-test.js';
import { blockCountOf, BlockFit, VoxelBlock } from './voxel-block.js';
import { Welch, type VarianceGroups } from './welch.js';

/** The basis and the groups as one draw rearranges them. */
interface Arrangement {
  byVector: Float64Array;
  byRow: Float64Array;
  groups: Int32Array;
}

/** The draws' maps with variance groups, whose variances are estimated anew in each draw. */
export class WelchMaps implements PermutedMaps {
  readonly #test: PermutationTest;
  readonly #variances: VarianceGroups;
  /** The tested directions, and then the reduced model's. */
  readonly #basis: Float64Array[];
  readonly #welch: Welch;
  readonly #voxels: VoxelBlock;
  readonly #reduced: BlockFit;
  readonly #arrangements: Arrangement[];
  /** Each has a column for each voxel of a block, and a row for each observation, vector or group. */
  readonly #residuals: Float64Array;
  readonly #fitted: Float64Array;
  readonly #parts: Float64Array;
  readonly #squares: Float64Array;

  constructor(test: PermutationTest, variances: VarianceGroups) {
    const length = test.maps.volumeCount;
    const { tested, reduced } = test.model;
    const size = tested.length + reduced.length;
    this.#basis = [...tested, ...reduced].map(withNegation);
    this.#test = test;
    this.#variances = variances;
    this.#welch = new Welch(variances, tested);
    this.#voxels = new VoxelBlock(test.maps);
    this.#reduced = new BlockFit(this.#voxels, reduced);
    this.#arrangements = Array.from({ length: BATCH_DRAWS }, () => ({
      byVector: new Float64Array(size * length),
      byRow: new Float64Array(length * size),
      groups: new Int32Array(length),
    }));
    const { capacity } = this.#voxels;
    this.#residuals = operand(length * capacity);
    this.#fitted = operand(length * capacity);
    this.#parts = operand(size * capacity);
    this.#squares = new Float64Array(variances.degrees.length * capacity);
  }

  compute(firstDraw: number, drawCount: number, roots: Float32Array): void {
    const { maps } = this.#test;
    for (let lane = 0; lane < drawCount; lane++) this.#arrange(firstDraw + lane, lane);
    for (let block = 0; block < blockCountOf(maps); block++) {
      this.#load(block);
      for (let lane = 0; lane < drawCount; lane++) {
        this.#refit(this.#arrangements[lane]);
        this.#writeRoots(firstDraw + lane, roots.subarray(lane * maps.seriesCount));
      }
    }
  }

  #arrange(draw: number, lane: number): void {
    const { groups } = this.#variances;
    const basis = this.#basis;
    const arrangement = this.#arrangements[lane];
    const rows = arrangement.groups;
    const { length } = rows;
    writeDraw(this.#test.draws, draw, rows);
    basis.forEach((vector, k) => {
      for (let i = 0; i < length; i++)
        arrangement.byVector[k * length + i] = arrangement.byRow[i * basis.length + k] =
          vector[rows[i]];
    });
    for (let i = 0; i < length; i++) rows[i] = groups[rows[i] % length];
  }

  /** Takes the block's residuals from the reduced model, scaled to length 1. */
  #load(block: number): void {
    const { scales, maps } = this.#test;
    const voxels = this.#voxels;
    const residuals = new Float64Array(maps.volumeCount);
    voxels.load(block);
    this.#reduced.update();
    for (let voxel = 0; voxel < voxels.count; voxel++) {
      this.#reduced.writeResiduals(voxel, residuals);
      for (let i = 0; i < residuals.length; i++)
        this.#residuals[i * voxels.capacity + voxel] = residuals[i] * scales[voxels.first + voxel];
    }
  }

  #refit({ byVector, byRow, groups }: Arrangement): void {
    const { capacity, count } = this.#voxels;
    const size = this.#basis.length;
    const residuals = this.#residuals;
    const fitted = this.#fitted;
    const squares = this.#squares.fill(0);
    multiply(byVector, residuals, this.#parts, size, groups.length, capacity);
    multiply(byRow, this.#parts, fitted, groups.length, size, capacity);
    for (let i = 0; i < groups.length; i++) {
      for (
        let at = i * capacity, to = groups[i] * capacity, end = at + count;
        at < end;
        at++, to++
      ) {
        const left = residuals[at] - fitted[at];
        squares[to] += left * left;
      }
    }
  }

  #writeRoots(draw: number, roots: Float32Array): void {
    const { capacity, count, first } = this.#voxels;
    const { largestShares, model } = this.#test;
    const parts = new Float64Array(model.tested.length);
    const squares = new Float64Array(this.#variances.degrees.length);
    let largest = 0;
    for (let voxel = 0; voxel < count; voxel++) {
      for (let k = 0; k < parts.length; k++) parts[k] = this.#parts[k * capacity + voxel];
      for (let group = 0; group < squares.length; group++)
        squares[group] = Math.max(this.#squares[group * capacity + voxel], LEAST_UNEXPLAINED);
      const root = this.#welch.root(parts, squares);
      roots[first + voxel] = root;
      largest = Math.max(largest, Math.abs(root));
    }
    largestShares[draw] = Math.max(largestShares[draw], shareOf(largest, model.degreesOfFreedom));
  }
}
