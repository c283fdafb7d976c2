import { attempt, TapwrightError } from '../../bytes/error.ts';
import { ledgerIdentity } from '../../descriptor/ledger.ts';
import { ledgerFaults } from '../../descriptor/ledger-limits.ts';
import { toWalletPolicy } from '../../descriptor/wallet-policy.ts';
import { cannotHold, fileOf, type WalletWriter } from './target.ts';

// A Ledger loads no file: a program registers the policy. The first three fields are the arguments of WalletPolicy in
// Ledger's Python client.

export const writeLedger: WalletWriter = (descriptor, options) => {
  const policy = attempt(() => toWalletPolicy(descriptor));
  if (policy instanceof TapwrightError)
    throw cannotHold(`A Ledger takes only wallet policies. ${policy.message}`, policy.details.hint);
  const faults = ledgerFaults(descriptor);
  if (faults.length > 0) throw cannotHold(faults.join(' '));
  const { name, id, serialized } = ledgerIdentity(policy, descriptor.network, options.name);
  const file = { name, descriptor_template: policy.template, keys_info: policy.keys, wallet_id: id, serialized };
  const warnings =
    name === '' ? ['A Ledger signs for this standard policy without registering it, so it has no name.'] : [];
  return { text: fileOf(JSON.stringify(file, null, 2)), warnings };
};
