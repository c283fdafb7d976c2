import { expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { varBytesLength } from '../../src/bytes/writer.ts';
import { asMiniscript } from '../../src/descriptor/descriptor.ts';
import { parseNamedDescriptor } from '../../src/descriptor/parse.ts';
import { analyzeMiniscript, parseMiniscript } from '../../src/miniscript/index.ts';
import { likelyAlternatives } from '../../src/policy/compiler/expansions.ts';
import {
  compileMiniscript,
  compilePolicy,
  expectedCost,
  liftMiniscript,
  mapPolicy,
  parsePolicy,
  policiesEquivalent,
} from '../../src/policy/index.ts';
import { treeLeaves } from '../../src/taproot/index.ts';
import { refusalCode } from '../support/errors.ts';
import { vectorJson, vectorLines, vectorSuite } from '../support/vectors.ts';

/** The recorded costs have six decimals. */
const ROUNDING = 1e-6;

vectorSuite("the reference compiler's results", () => {
  const records = vectorLines('nodes/policies.jsonl.gz').map((record) => ({
    ...record,
    parsed: parsePolicy(record.policy),
  }));

  test('our cost function gives the recorded size and cost for each', () => {
    expect(records).toHaveLength(300);
    for (const { policy, parsed, miniscript, scriptBytes, cost } of records) {
      const reference = parseMiniscript(miniscript, 'segwitV0');
      expect(analyzeMiniscript(reference).scriptSize, policy).toBe(scriptBytes);
      expect(Math.abs(expectedCost(reference, parsed) - cost), policy).toBeLessThan(ROUNDING);
    }
  });

  test('ours is never dearer, and is cheaper as often as docs/jobs/policies.md says', () => {
    const savings = records.map(({ policy, parsed, cost }) => {
      const saving = cost - expectedCost(compileMiniscript(parsed, 'segwitV0'), parsed);
      expect(saving, policy).toBeGreaterThan(-ROUNDING);
      return saving;
    });
    expect(savings.filter((saving) => saving > ROUNDING)).toHaveLength(64);
  });
});

vectorSuite("rust-miniscript's compiler tests", () => {
  const vectors = vectorJson('public/miniscript/rust-miniscript/compiler.json');
  const CONTEXTS = { segwitv0: 'segwitV0', tapscript: 'tapscript', legacy: 'legacy' };
  const REFUSALS = {
    'spendable with no signature': 'no-signature',
    'no non-malleable form': 'malleable',
    'height and time lock on one path': 'mixed-timelocks',
    'script too large': 'limit-exceeded',
    'too many witness items': 'resource-limit',
    'over the resource limits': 'resource-limit',
    'key repeated': 'repeated-key',
  };
  const compile = (policy, context) =>
    context === 'tr' ? compilePolicy(policy, bitcoin) : compileMiniscript(policy, CONTEXTS[context]);

  /** The expected witness weight of their tree, whose leaves are given as scripts. */
  function treeWeight(policy, internalKey, leaves) {
    return likelyAlternatives(policy).reduce((sum, alternative) => {
      if (alternative.policy.key === internalKey) return sum + alternative.chance * 67;
      const { miniscript, depth } = leaves.find((leaf) =>
        policiesEquivalent(liftMiniscript(leaf.miniscript), alternative.policy),
      );
      const { scriptSize } = analyzeMiniscript(miniscript);
      const items = expectedCost(miniscript, alternative.policy) - scriptSize;
      return sum + alternative.chance * (1 + items + varBytesLength(scriptSize) + varBytesLength(33 + 32 * depth));
    }, 0);
  }

  const nestedLeaves = (tree, depth = 0) =>
    typeof tree === 'string'
      ? [{ miniscript: compileMiniscript(parsePolicy(tree), 'tapscript'), depth }]
      : tree.flatMap((side) => nestedLeaves(side, depth + 1));

  function theirWeight(policy, { descriptor, internalKey, treeOfLeafPolicies }) {
    if (!descriptor) return treeWeight(policy, internalKey, nestedLeaves(treeOfLeafPolicies));
    const { key, tree } = parseNamedDescriptor(descriptor, bitcoin).root;
    return treeWeight(
      policy,
      key,
      treeLeaves(tree).map(({ leaf, depth }) => ({ miniscript: asMiniscript(leaf, 'tapscript'), depth })),
    );
  }

  test('there are 35', () => expect(vectors).toHaveLength(35));

  test.each(vectors.map((vector, index) => ({ index, ...vector })))('case $index in $context', (vector) => {
    const { context, label } = vector;
    let policy = parsePolicy(vector.policy);
    if (!vector.compiles) return expect(refusalCode(() => compile(policy, context))).toBe(REFUSALS[label]);
    if (label?.startsWith('repeats keys')) {
      // Its cost is that of the search alone, to which a key's name makes no difference.
      expect(refusalCode(() => compile(policy, context))).toBe('repeated-key');
      let count = 0;
      policy = mapPolicy(policy, { key: (key) => key + count++ });
    }
    const ours = compile(policy, context);
    if (context === 'tr') {
      expect(ours.weight).toBeLessThanOrEqual(theirWeight(policy, vector) + ROUNDING);
      if (vector.internalKey) expect(ours.descriptor.root.key).toBe(vector.internalKey);
      return;
    }
    const { fault, scriptSize } = analyzeMiniscript(ours);
    expect(fault).toBeUndefined();
    const cost = vector.miniscript
      ? expectedCost(parseMiniscript(vector.miniscript, ours.context), policy)
      : vector.cost;
    if (cost) expect(expectedCost(ours, policy)).toBeLessThanOrEqual(cost + ROUNDING);
    if (vector.scriptSize) expect(scriptSize).toBeLessThanOrEqual(vector.scriptSize);
  });
});
