import { attempt, TapwrightError } from 'tapwright/bytes';
import { descriptorKeys, mapDescriptor, toWalletPolicy } from 'tapwright/descriptor';
import { isUnspendableKey, type PolicyKey } from 'tapwright/policy';
import { type DescriptorReport, describeDescriptor, type WalletPolicyReport } from 'tapwright/wallet';
import { isSample, withNames } from './keys.ts';
import type { Reading } from './read.ts';

// What a signing device will make of the wallet.

/**
 * An unspendable key that the compiler put in takes its steps from the other keys, and comes first in the text. So
 * where it breaks a rule of BIP 388, the key to name is one of those.
 */
export function walletPolicyOf(reading: Reading, { walletPolicy }: DescriptorReport): WalletPolicyReport {
  if ('template' in walletPolicy) return walletPolicy;
  const { descriptor } = reading;
  const { network, root } = descriptor;
  const isInserted = root.kind === 'tr' && isUnspendableKey(root.key);
  const fault = (isInserted ? descriptorKeys(descriptor).slice(1) : [])
    .map((key) => attempt(() => toWalletPolicy({ network, root: { kind: 'tr', key } })))
    .find((each) => each instanceof TapwrightError);
  const { rule, reason } = fault ? { rule: String(fault.details.rule), reason: fault.message } : walletPolicy;
  return { rule, reason: withNames(reading)(reason) };
}

/** Why a Ledger cannot use a wallet that BIP 388 allows. A sample key counts as a name, so nothing is held against it. */
export function ledgerObjections(reading: Reading, report: DescriptorReport): string[] {
  const { descriptor, keyName } = reading;
  const inNames = mapDescriptor(descriptor, { key: (key): PolicyKey => (isSample(key) ? keyName(key) : key) });
  const { warnings } = descriptorKeys(descriptor).some(isSample)
    ? describeDescriptor(inNames, { maxPaths: 0 })
    : report;
  return warnings.filter((warning) => warning.startsWith('A Ledger ')).map(withNames(reading));
}
