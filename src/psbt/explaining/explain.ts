import { formatId } from '../../bytes/ids.ts';
import type { Json, JsonObject } from '../../bytes/json.ts';
import { Reader } from '../../bytes/reader.ts';
import { toHex, utf8Text } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { type FieldTable, fieldsOf, itemsOf, PROPRIETARY_TYPE } from '../field.ts';
import { inputScripts } from '../input-scripts.ts';
import { type PsbtMessage, psbtMessage } from '../message.ts';
import type { Psbt, PsbtEntry, PsbtMap } from '../psbt.ts';
import { psbtRules } from '../rules.ts';
import { awaitsScript } from '../silent.ts';
import { psbtId, psbtLocktime, unsignedTxid } from '../transaction.ts';
import { psbtFee } from '../utxo.ts';

/** Holds a PSBT as JSON data, with each field under the name that this library gives it. */
export type PsbtExplanation = {
  /** `psbt`, or the name of a chain's own format, such as `pset`. */
  readonly format: string;
  readonly version: number;
  /** These three are absent when the inputs' lock times conflict. */
  readonly id: string | undefined;
  /** It is the final txid too if every input is native segwit. */
  readonly unsignedTxid: string | undefined;
  readonly locktime: number | undefined;
  readonly fee: string | undefined;
  /** Present when it signs a message (BIP 322). */
  readonly message?: JsonObject;
  readonly global: JsonObject;
  readonly inputs: readonly JsonObject[];
  readonly outputs: readonly JsonObject[];
};

function showUnknown({ key, value }: PsbtEntry): JsonObject {
  const reader = new Reader(key);
  const type = reader.compactSize();
  if (type !== PROPRIETARY_TYPE) return { type, keyData: toHex(reader.rest()), value: toHex(value) };
  const prefix = reader.varBytes();
  const identifier = /^[ -~]*$/.exec(utf8Text(prefix) ?? '\0')?.[0] ?? `0x${toHex(prefix)}`;
  return { type, identifier, subtype: reader.compactSize(), keyData: toHex(reader.rest()), value: toHex(value) };
}

function showMap(map: PsbtMap, table: FieldTable, network: Network): JsonObject {
  const shown: Record<string, Json> = {};
  for (const row of table.rows) {
    const items = itemsOf(row, fieldsOf(map)[row.name]).map((item) => row.codec.show(item, network));
    if (items.length > 0) shown[row.name] = row.codec.keyData ? items : items[0];
  }
  return map.unknown?.length ? { ...shown, unknown: map.unknown.map(showUnknown) } : shown;
}

export function messageJson({ text, bytes, address, script }: PsbtMessage): JsonObject {
  return { text, hex: toHex(bytes), address, scriptPubKey: toHex(script) };
}

/** Converts every field of a PSBT to JSON data, for display or debugging. */
export function explainPsbt(psbt: Psbt): PsbtExplanation {
  const { network } = psbt;
  const rules = psbtRules(network);
  const locktime = psbtLocktime(psbt);
  const message = psbtMessage(psbt);
  return {
    format: rules.magic,
    version: psbt.version,
    id: locktime === undefined ? undefined : formatId(psbtId(psbt)),
    unsignedTxid: locktime === undefined || psbt.outputs.some(awaitsScript) ? undefined : formatId(unsignedTxid(psbt)),
    locktime,
    fee: message ? '0' : psbtFee(psbt)?.toString(),
    ...(message && { message: messageJson(message) }),
    global: showMap(psbt, rules.global, network),
    inputs: psbt.inputs.map((input, index) => ({
      txid: formatId(input.txid),
      vout: input.vout,
      type: inputScripts(input, index, network).type,
      ...showMap(input, rules.input, network),
    })),
    outputs: psbt.outputs.map((output) => ({
      address: network.addresses.encode(output),
      ...showMap(output, rules.output, network),
    })),
  };
}
