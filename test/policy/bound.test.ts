import { describe, expect, test } from 'vitest';
import * as descriptors from '../../src/descriptor/index.ts';
import {
  boundDescriptor,
  compilePolicy,
  describeDescriptor,
  feeRate,
  fundPsbt,
  parseTxid,
  readCoinList,
  regtest,
} from '../../src/index.ts';
import { descriptorXpubs } from '../../src/psbt/index.ts';
import { PAYEE } from '../support/chains.ts';
import { hexKey } from '../support/descriptors.ts';
import { refusal, refusalCode } from '../support/errors.ts';

const POLICY = 'or(and(pk(A),pk(B)),and(pk(C),older(9)))';
const [A, B, C] = ['a', 'b', 'c'].map(hexKey);
const txid = '11'.repeat(32);

const sweep = (descriptor) => {
  const coins = [{ txid: parseTxid(txid), vout: 0, amount: 50_000n, descriptor }];
  return fundPsbt({ coins, payments: [{ to: PAYEE, amount: 'all' }], feeRate: feeRate(1) }, regtest);
};

const { deriveOutput, branchCount, isRanged, normalizeDescriptor, toWalletPolicy } = descriptors;
const { descriptorWarnings, maxSatisfactionWeight } = descriptors;
const NEEDING_KEYS = {
  ...{ deriveOutput, branchCount, isRanged, normalizeDescriptor, toWalletPolicy, descriptorWarnings },
  ...{ maxSatisfactionWeight, descriptorXpubs, fundPsbt: sweep },
  deriveAddresses: (descriptor) => descriptors.deriveAddresses(descriptor).next(),
  selectBranch: (descriptor) => descriptors.selectBranch(descriptor, 0),
  readCoinList: (descriptor) => readCoinList(JSON.stringify([{ txid, vout: 0, value: 5000, index: 0 }]), descriptor),
};

describe.each([{ context: 'wsh' }, { context: 'tr' }, { musig: true }])('compiled with %o', (options) => {
  const compiled = (keys) => compilePolicy(POLICY, regtest, { ...options, keys }).descriptor;

  test('a policy whose keys are all given derives what its text does', () => {
    const descriptor = boundDescriptor(compiled({ A, B, C }));
    const parsed = descriptors.parseDescriptor(descriptors.formatDescriptor(descriptor), regtest);
    expect(deriveOutput(descriptor).script).toEqual(deriveOutput(parsed).script);
    expect(sweep(descriptor).coins).toHaveLength(1);
  });

  test('the refusal lists the names that are left, and no others', () => {
    expect(refusal(() => boundDescriptor(compiled({ A, C })))).toMatchObject({
      code: 'missing-key',
      message: 'The descriptor has names in place of keys: B.',
    });
  });

  test('describeDescriptor lists the names that are left', () => {
    expect(describeDescriptor(compiled({ A })).unboundKeys.toSorted()).toEqual(['B', 'C']);
  });

  test.each(Object.entries(NEEDING_KEYS))('%s refuses names', (_, use) => {
    expect(refusalCode(() => use(compiled({ A })))).toBe('missing-key');
  });
});

test('a name as long as a secret is not quoted', () => {
  const named = descriptors.parseNamedDescriptor('wsh(multi(1,A,B))', regtest);
  const long = descriptors.mapDescriptor(named, { key: (name) => (name === 'A' ? 'K'.repeat(52) : name) });
  expect(refusal(() => boundDescriptor(long)).message).toBe('The descriptor has names in place of keys: B and more.');
});
