import { addressOf } from '../../address/address.ts';
import { virtualSize } from '../../bytes/fee-rate.ts';
import { formatId } from '../../bytes/ids.ts';
import type { JsonObject } from '../../bytes/json.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Input, Output, Transaction } from '../../chain/shapes.ts';
import { decodeTransaction, encodeTransaction, isCoinbase } from '../../chain/transaction.ts';
import { formatAsm } from '../../script/asm.ts';
import { decodeSequence } from '../../script/locktime.ts';
import { classifyScript, witnessProgramOf } from '../../script/templates.ts';
import { chainDetails } from '../chain-details.ts';
import type { ChainDetails } from '../chains/details.ts';
import type { Decoded, Decoder } from '../kind.ts';
import { transactionFits } from '../layouts.ts';
import { readOnNetwork } from '../networks.ts';

function explainInput(
  { txid, vout, scriptSig, sequence, witness }: Input,
  { version }: Transaction,
  { chain }: Network,
): JsonObject {
  const lock = version >= 2 ? decodeSequence(sequence) : undefined;
  return {
    txid: formatId(txid),
    vout,
    sequence,
    relativeLock: lock?.value ? { ...lock } : undefined,
    scriptSig: toHex(scriptSig),
    scriptSigAsm: formatAsm(scriptSig, chain),
    witness: witness.map(toHex),
  };
}

function explainOutput(output: Output, network: Network, details: ChainDetails): JsonObject {
  const { script } = output;
  return {
    value: network.chain.amountOf(output)?.toString(),
    type: details.scriptType?.(script) ?? classifyScript(script).type,
    address: addressOf(script, network),
    scriptPubKey: toHex(script),
    asm: formatAsm(script, network.chain),
  };
}

function segwitWarnings({ outputs }: Transaction, { name, chain }: Network): string[] | undefined {
  const index = chain.segwit === false ? outputs.findIndex(({ script }) => witnessProgramOf(script)) : -1;
  return index < 0 ? undefined : [`${name} has no segwit, so anyone could spend output ${index}.`];
}

function explain(tx: Transaction, network: Network, details: ChainDetails): Decoded {
  const { chain } = network;
  const { inputs, outputs, ...own } = details.transaction?.(tx) ?? {};
  const [bytes, weight] = [encodeTransaction(tx, network), chain.weight(tx)];
  return {
    kind: 'transaction',
    network: network.name,
    txid: formatId(chain.txid(tx)),
    wtxid: formatId(chain.wtxid(tx)),
    version: tx.version,
    locktime: tx.locktime,
    coinbase: isCoinbase(tx),
    size: bytes.length,
    vsize: virtualSize(weight),
    weight,
    ...own,
    inputs: tx.inputs.map((input, index) => ({ ...explainInput(input, tx, network), ...inputs?.[index] })),
    outputs: tx.outputs.map((output, index) => ({ ...explainOutput(output, network, details), ...outputs?.[index] })),
    hex: toHex(bytes),
    warnings: segwitWarnings(tx, network),
  };
}

export const decode: Decoder = async ({ bytes, options }) => {
  const { value, network } = await readOnNetwork(
    { ...options, fits: transactionFits(bytes()), readsAlike: true },
    async (each) => ({ tx: decodeTransaction(bytes(), each), details: await chainDetails(each) }),
    ({ tx, details }, each) => details.belongs?.(tx, each) ?? true,
  );
  return explain(value.tx, network, value.details);
};
