import { formatId, sha256, toHex } from 'tapwright/bytes';
import { findNetwork } from 'tapwright/decode';
import { deriveOutput, formatDescriptor, formatDescriptorKey, parseDescriptor } from 'tapwright/descriptor';
import type { LinkFields } from '../../link.ts';
import { sampleKey } from '../design/keys.ts';

// Made on the spot, on test networks, from made-up coins and keys that anyone can work out.

const bytesFor = (label: string): Uint8Array => sha256(new TextEncoder().encode(`tapwright example ${label}`));

/** In a template, a capitalized word stands for that person's key. */
const EXAMPLES = {
  multisig: { network: 'testnet', template: 'wsh(sortedmulti(2,Alice,Bob,Carol))', feeRate: '2' },
  inheritance: {
    network: 'testnet',
    template: 'tr(Owner,{multi_a(2,Alice,Bob,Carol),and_v(v:pk(Heir),older(52560))})',
    feeRate: '2',
  },
  liquid: {
    network: 'liquid-testnet',
    template: `ct(slip77(${toHex(bytesFor('view key'))}),elwsh(sortedmulti(2,Alice,Bob,Carol)))`,
    feeRate: '0.1',
  },
};

export type ExampleName = keyof typeof EXAMPLES;

const COINS = [1_500_000, 600_000, 85_000];

export async function payExample({ name }: { readonly name: ExampleName }): Promise<LinkFields> {
  const { template, feeRate } = EXAMPLES[name];
  const network = await findNetwork(EXAMPLES[name]);
  const names: Record<string, string> = {};
  const keyOf = (person: string): string => formatDescriptorKey(sampleKey(person, network), network);
  const text = template.replace(/[A-Z][a-z]+/g, (person) => {
    names[keyOf(person)] = person;
    return keyOf(person);
  });
  const wallet = parseDescriptor(text, network);
  const plain = `wpkh(${keyOf('Shop')})`;
  const shop = parseDescriptor(wallet.blinding ? `ct(elip151,el${plain})` : plain, network);
  const coins = COINS.map((value, index) => ({
    txid: formatId(bytesFor(`coin ${index}`)),
    vout: index,
    value,
    scriptPubKey: toHex(deriveOutput(wallet, index).script),
    status: { confirmed: true },
    confirmations: 1200 - 500 * index,
  }));
  return {
    feeRate,
    wallet: formatDescriptor(wallet),
    names: JSON.stringify(names),
    coins: JSON.stringify(coins, undefined, 1),
    payments: JSON.stringify([{ to: deriveOutput(shop).address, amount: '1750000 sats' }]),
  };
}
