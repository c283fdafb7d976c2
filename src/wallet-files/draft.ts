import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { dialectOf } from '../descriptor/dialect.ts';
import { isJsonObject } from '../input/user-data.ts';

/** One descriptor of a file, as text. */
export interface DraftEntry {
  readonly text: string;
  /** Its position among the account's branches, where the file says: 0 for receiving, 1 for change. */
  readonly branch?: number | undefined;
  /** The wallet no longer hands out its addresses. */
  readonly retired?: boolean | undefined;
  /** The address that the file gives for index 0 of its first branch. */
  readonly firstAddress?: string | undefined;
}

/** What a format's reader makes of a file, before any descriptor is parsed. */
export interface WalletDraft {
  readonly entries: readonly DraftEntry[];
  readonly name?: string | undefined;
  readonly assumptions?: readonly string[];
  readonly networkName?: string | undefined;
  /** Why the file leaves a choice, if there is more to say than that it holds several descriptors. */
  readonly doubt?: string | undefined;
  /** Another reading, which stands only if it gives the file's first address and this one does not. */
  readonly otherwise?: WalletDraft | undefined;
}

export type JsonFields = Readonly<Record<string, unknown>>;

export function badFile(message: string, hint?: string): TapwrightError {
  return new TapwrightError('invalid-wallet-file', message, { hint });
}

/** The first of the named fields that holds text. */
export function textField(object: JsonFields, ...names: readonly string[]): string | undefined {
  return names.map((name) => object[name]).find((value) => typeof value === 'string');
}

/** The fields of an object, and none for any other value. */
export function fieldsOf(value: unknown): JsonFields {
  return isJsonObject(value) ? value : {};
}

export function objectList(value: unknown, what: string): readonly JsonFields[] {
  if (Array.isArray(value) && value.every(isJsonObject)) return value;
  throw badFile(`${what} must be a list of objects.`);
}

export function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

/** The descriptor inside `ct()` (ELIP 150). */
export function confidentialText(blindingKey: string, descriptor: string, network: Network): string {
  if (dialectOf(network)) return `ct(${blindingKey},${descriptor})`;
  throw new TapwrightError('wrong-network', `The wallet has a blinding key, so it is not for ${network.name}.`, {
    hint: 'Choose the Liquid network that its keys are for.',
  });
}
