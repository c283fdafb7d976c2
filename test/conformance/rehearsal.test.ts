import { expect, test } from 'vitest';
import { bitcoin, regtest } from '../../src/bitcoin/index.ts';
import { parseDescriptor } from '../../src/descriptor/index.ts';
import { loadNativeCurve } from '../../src/node/index.ts';
import { compilePolicy } from '../../src/policy/index.ts';
import { rehearse } from '../../src/wallet/index.ts';
import { vectorLines, vectorSuite } from '../support/vectors.ts';

async function problemsOf(descriptors) {
  const problems = [];
  for (const [record, descriptor] of descriptors.entries()) {
    const { verdict, paths } = await rehearse(descriptor);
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
  test.each(['wsh', 'tr'])("every path of the reference compiler's policies is valid in %s", async (context) => {
    const records = vectorLines('nodes/policies.jsonl.gz');
    expect(records).toHaveLength(300);
    const network = { ...bitcoin, curve: loadNativeCurve() };
    expect(
      await problemsOf(records.map(({ policy }) => compilePolicy(policy, network, { context }).descriptor)),
    ).toEqual([]);
  });
});
