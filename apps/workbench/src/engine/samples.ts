import { testnet } from 'tapwright/bitcoin';
import { feeRate, sha256, type Txid, toHex } from 'tapwright/bytes';
import {
  encodeOutput,
  encodeTransaction,
  type Network,
  type Transaction,
  updateTransactionInput,
} from 'tapwright/chain';
import { deriveOutput, formatDescriptor, parseDescriptor, parseSecretDescriptor } from 'tapwright/descriptor';
import { formatXprv, formatXpub, masterKeyFromSeed } from 'tapwright/keys';
import { blindFunding, liquidTestnet } from 'tapwright/liquid';
import {
  extractTransaction,
  finalizePsbt,
  formatPsbt,
  type Psbt,
  signPsbt,
  spentOutputs,
  updateInput,
} from 'tapwright/psbt';
import { type Funding, type FundingRequest, fundPsbt } from 'tapwright/wallet';

// Examples are made on the spot, on test networks, from made-up coins and keys that anyone can work out.

export interface Sample {
  readonly data: string;
  readonly network: string;
  readonly spent?: string;
  readonly keys?: string;
  readonly wallet?: string;
}

const bytesFor = (label: string): Uint8Array => sha256(new TextEncoder().encode(`tapwright example ${label}`));

interface Play {
  /** In a descriptor, a capitalized word stands for that person's key. */
  readonly template: string;
  readonly signers: readonly string[];
  readonly request?: Partial<FundingRequest>;
}

function keyText(name: string, network: Network, isPrivate = false): string {
  const master = masterKeyFromSeed(bytesFor(name), network.curve);
  return `${isPrivate ? formatXprv(master, network) : formatXpub(master, network)}/<0;1>/*`;
}

function fund(
  { template, signers, request }: Play,
  network: Network,
): Funding & { wallet: string; sign(psbt: Psbt): Psbt } {
  const text = template.replace(/[A-Z][a-z]+/g, (name) => keyText(name, network, signers.includes(name)));
  const keys = parseSecretDescriptor(text, network);
  const { descriptor } = keys;
  const shop = parseDescriptor(`tr(${keyText('Shop', network)})`, network);
  const to = deriveOutput({ ...shop, blinding: descriptor.blinding }).address ?? '';
  const coins = [1_500_000n, 600_000n].map((amount, index) => {
    return { txid: bytesFor(`coin ${index}`) as Txid, vout: index, amount, descriptor, index };
  });
  const change = { descriptor, branch: 1, index: 0 };
  const payments = [{ to, amount: 1_750_000n }];
  const funding = fundPsbt(
    { coins, payments, change, changePosition: 'last', feeRate: feeRate(2), ...request },
    network,
  );
  return { ...funding, wallet: formatDescriptor(descriptor), sign: (psbt) => signPsbt(psbt, keys).psbt };
}

function finished(signed: Psbt): Transaction {
  return extractTransaction(finalizePsbt(signed, { verify: false }).psbt, { verify: false });
}

function spendSample(tx: Transaction, psbt: Psbt): Sample {
  const { network } = psbt;
  const spent = spentOutputs(psbt).map((output) => (output ? toHex(encodeOutput(output, network)) : 'null'));
  return { data: toHex(encodeTransaction(tx, network)), spent: spent.join('\n'), network: network.name };
}

const MULTISIG = 'wsh(multi(2,Alice,Bob,Carol))';
const INHERITANCE: Play = {
  template: 'wsh(or_d(pk(Owner),and_v(v:pkh(Heir),older(52560))))',
  signers: ['Heir'],
};

const SAMPLES = {
  halfSigned(network: Network): Sample {
    const { psbt, sign } = fund({ template: MULTISIG, signers: ['Alice'] }, network);
    return { data: formatPsbt(sign(psbt)), network: network.name };
  },
  /** The change keeps its key origins, and pays a stranger. */
  falseChange(network: Network): Sample {
    const { psbt, wallet, changeOutputs } = fund({ template: MULTISIG, signers: [] }, network);
    const { script } = deriveOutput(parseDescriptor(`wsh(pk(${keyText('Thief', network)}))`, network));
    const outputs = psbt.outputs.map((output, at) => (changeOutputs.includes(at) ? { ...output, script } : output));
    return { data: formatPsbt({ ...psbt, outputs }), network: network.name, wallet };
  },
  multisig(network: Network): Sample {
    const { psbt, sign } = fund({ template: MULTISIG, signers: ['Alice', 'Carol'] }, network);
    return spendSample(finished(sign(psbt)), psbt);
  },
  /** No finalizer builds this spend, so the heir's signature goes into the witness of a timely one. */
  earlyHeir(network: Network): Sample {
    const funding = fund(INHERITANCE, network);
    const at = (sequence: number): Psbt =>
      funding.psbt.inputs.reduce((psbt, _, index) => updateInput(psbt, index, { sequence }), funding.psbt);
    const early = funding.sign(at(52_559));
    const timely = finished(funding.sign(at(52_560)));
    const tx = timely.inputs.reduce((each, { witness }, index) => {
      const signatures = (early.inputs[index]?.partialSignatures ?? []).map(({ signature }) => signature);
      return updateTransactionInput(each, index, { sequence: 52_559, witness: [...signatures, ...witness.slice(1)] });
    }, timely);
    return spendSample(tx, early);
  },
  async confidential(): Promise<Sample> {
    const keys = toHex(bytesFor('view key'));
    const play = {
      template: `ct(slip77(${keys}),elwpkh(Alice))`,
      signers: ['Alice'],
      request: { feeRate: feeRate(0.1) },
    };
    const funding = fund(play, liquidTestnet);
    return { ...spendSample(finished(funding.sign(await blindFunding(funding))), funding.psbt), keys };
  },
};

export type SampleName = keyof typeof SAMPLES;

export async function makeSample({ name }: { readonly name: SampleName }): Promise<Sample> {
  return SAMPLES[name](testnet);
}
