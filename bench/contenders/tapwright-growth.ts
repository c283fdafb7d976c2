// Jobs that no peer does, run at two sizes.
import { bitcoin } from 'tapwright/bitcoin';
import { feeRate, parseTxid, sha256, toHex } from 'tapwright/bytes';
import { deriveAddresses, deriveOutput, parseDescriptor, planSpend } from 'tapwright/descriptor';
import { fundPsbt } from 'tapwright/wallet';
import { type Derivation, type Setup, times } from '../work.ts';

export const addresses: Setup<Derivation> =
  ({ xpubs, count }) =>
  () => {
    let last = '';
    for (const { address } of deriveAddresses(parseDescriptor(`wpkh(${xpubs[0]}/0/*)`, bitcoin), { to: count - 1 })) {
      last = String(address);
    }
    return [last];
  };

function balancedTree(leaves: readonly string[]): string {
  const half = leaves.length >> 1;
  return half === 0
    ? String(leaves[0])
    : `{${balancedTree(leaves.slice(0, half))},${balancedTree(leaves.slice(half))}}`;
}

/** Parses the descriptor, derives an output with every control block, and plans the spend of its last leaf. */
export const tree: Setup<Derivation> = ({ xpubs, count }) => {
  const keys = times(count, (leaf) => `${xpubs[1]}/${leaf}/*`);
  const text = `tr(${xpubs[0]}/*,${balancedTree(keys.map((key) => `pk(${key})`))})`;
  return () => {
    const output = deriveOutput(parseDescriptor(text, bitcoin), 7);
    const plan = planSpend(output, { keys: (key) => key === output.keys.at(-1) });
    if (!plan) throw new Error('The last leaf has no plan.');
    return [output.script, String(plan.weight)];
  };
};

/** Funds one payment from `count` coins of scattered amounts, each at an address of its own. */
export const coins: Setup<Derivation> = ({ xpubs, count }) => {
  const descriptor = parseDescriptor(`wpkh(${xpubs[0]}/<0;1>/*)`, bitcoin);
  const wallet = times(count, (index) => {
    const txid = parseTxid(toHex(sha256(new TextEncoder().encode(String(index)))));
    return { txid, vout: 0, amount: BigInt(1000 + new DataView(txid.buffer).getUint16(0) * 16), descriptor, index };
  });
  const payments = [{ to: deriveOutput(descriptor).script, amount: 12_345_678n }];
  const change = { descriptor, branch: 1, index: 0 };
  return () => [String(fundPsbt({ coins: wallet, payments, change, feeRate: feeRate(5) }, bitcoin).fee)];
};
