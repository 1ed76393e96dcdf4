import { Random } from '../../lib/testing/random.js';
import { BRANCHES } from './branches.js';
import { PROFILES, profileOf } from './profiles.js';
import { drawScenario } from './scenario.js';

/**
 * The first `count` seeds from `first` on that draw the profile and the branch, where those are named.
 * Choosing seeds, and not changing what they draw, means that a seed alone repeats any failure.
 */
export function chooseSeeds({ first, count, profile, branch }) {
  if (profile && !Object.hasOwn(PROFILES, profile)) throw new Error(`The profiles are ${Object.keys(PROFILES)}.`);
  const branches = PROFILES[profile]?.branches ?? Object.keys(BRANCHES);
  if (branch && !branches.includes(branch)) throw new Error(`The branches are ${branches}.`);
  const seeds = [];
  for (let seed = first; seeds.length < count; seed++) {
    if (profile && profileOf(seed) !== profile) continue;
    if (!branch || drawScenario(new Random(seed), profileOf(seed)).branches.includes(branch)) seeds.push(seed);
  }
  return seeds;
}
