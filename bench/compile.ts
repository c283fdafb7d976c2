// Compiles the 300 recorded policies for P2WSH with tapwright and with the reference compiler, in one process.
// Run: npm run build && npx tsx bench/compile.ts

import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { compilePolicy as compileWithReference, ready } from '@bitcoinerlab/miniscript-policies';
import { bitcoin } from 'tapwright/bitcoin';
import { formatMiniscript, parseMiniscript } from 'tapwright/miniscript';
import { compilePolicy, expectedCost, parsePolicy } from 'tapwright/policy';

const ROUNDS = 3;
const ROUNDING = 1e-6;

const vectors = process.env.TAPWRIGHT_VECTORS ?? `${import.meta.dirname}/../../shared/vectors`;
const policies: string[] = gunzipSync(readFileSync(`${vectors}/nodes/policies.jsonl.gz`))
  .toString()
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line).policy);

function compileWithOurs(policy: string): string {
  const miniscript = compilePolicy(policy, bitcoin, { context: 'wsh' }).paths[0]?.miniscript;
  if (!miniscript) throw new Error(`No script for ${policy}`);
  return formatMiniscript(miniscript);
}

/** Processor time and not the clock, so that other work on the machine does not count. */
function measure(compile: (policy: string) => string): { seconds: number; scripts: string[] } {
  const start = process.cpuUsage();
  const scripts = policies.map(compile);
  const { user, system } = process.cpuUsage(start);
  return { seconds: (user + system) / 1e6, scripts };
}

function costs(scripts: readonly string[]): number[] {
  return policies.map((policy, index) =>
    expectedCost(parseMiniscript(scripts[index] ?? '', 'segwitV0'), parsePolicy(policy)),
  );
}

await ready;
console.log(`${policies.length} policies, text to text. Round 1 includes warming up.`);
for (let round = 1; round <= ROUNDS; round++) {
  const ours = measure(compileWithOurs);
  const theirs = measure((policy) => compileWithReference(policy).miniscript);
  const ourCosts = costs(ours.scripts);
  const savings = costs(theirs.scripts).map((cost, index) => cost - (ourCosts[index] as number));
  const [cheaper, dearer] = [
    savings.filter((saving) => saving > ROUNDING),
    savings.filter((saving) => saving < -ROUNDING),
  ];
  if (dearer.length > 0) process.exitCode = 1;
  const times = `tapwright ${ours.seconds.toFixed(2)} s, reference ${theirs.seconds.toFixed(2)} s`;
  const ratio = `${(theirs.seconds / ours.seconds).toFixed(1)} times as fast`;
  console.log(`Round ${round}: ${times}, ${ratio}; cheaper on ${cheaper.length}, dearer on ${dearer.length}`);
}
