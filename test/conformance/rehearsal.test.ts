import { describe, expect, test } from 'vitest';
import { bitcoin, regtest } from '../../src/bitcoin/index.ts';
import { parseDescriptor } from '../../src/descriptor/index.ts';
import { loadNativeCurve } from '../../src/node/index.ts';
import { compilePolicy } from '../../src/policy/index.ts';
import { rehearse } from '../../src/wallet/index.ts';
import { vectorLines, vectorSuite } from '../support/vectors.ts';

/** Unless more runs are asked for, a policy is spent along just enough paths to use every branch and key. */
const POLICY_PATHS = process.env.TAPWRIGHT_RUNS ? {} : { maxPaths: 1 };

async function problemsOf(descriptors, first = 0, options = {}) {
  const problems = [];
  for (const [at, descriptor] of descriptors.entries()) {
    const record = first + at;
    const { verdict, paths } = await rehearse(descriptor, options);
    if (verdict !== 'valid') problems.push({ record, problems: paths.flatMap(({ problem }) => problem ?? []) });
  }
  return problems;
}

vectorSuite('rehearsal', () => {
  test('every path of every descriptor that Core spent from is valid', async () => {
    const records = vectorLines('nodes/bitcoin-spends.jsonl.gz');
    expect(records).toHaveLength(480);
    expect(await problemsOf(records.map(({ descriptor }) => parseDescriptor(descriptor, regtest)))).toEqual([]);
  });

  // The native curve saves time here, and the test above holds the default one to the same checks.
  describe.each(['wsh', 'tr'])("every branch of the reference compiler's policies is valid in %s", (context) => {
    // In batches, each of which stays within the time limit on a busy machine.
    test.each([0, 50, 100, 150, 200, 250])('from record %i', async (first) => {
      const records = vectorLines('nodes/policies.jsonl.gz');
      expect(records).toHaveLength(300);
      const network = { ...bitcoin, curve: loadNativeCurve() };
      const compiled = records
        .slice(first, first + 50)
        .map(({ policy }) => compilePolicy(policy, network, { context }));
      expect(
        await problemsOf(
          compiled.map(({ descriptor }) => descriptor),
          first,
          POLICY_PATHS,
        ),
      ).toEqual([]);
    });
  });
});
