import type { TapwrightError } from '../../bytes/error.ts';
import type { KeyNetwork } from '../../keys/key-network.ts';
import { MAX_MUSIG_PARTICIPANTS } from '../../keys/musig/aggregate.ts';
import { HARDENED } from '../../keys/path.ts';
import { type Expression, errorAt, type Span } from '../../miniscript/expression.ts';
import type { MiniscriptContext } from '../../miniscript/fragment.ts';
import { type DescriptorSecret, isRangedKey, keyBranchCount, type MusigKeyExpression, type PlainKey } from './key.ts';
import { type KeyWithSecret, readKeyExpression, readKeyPath } from './key-text.ts';

// The key expression musig() as text (BIP 390).

const invalid = (span: Span, message: string): TapwrightError => errorAt(span, 'invalid-musig', message);

function readParticipant(expression: Expression, network: KeyNetwork): KeyWithSecret {
  if (expression.form !== 'word')
    throw invalid(expression, 'A participant of musig() is a key, never a script or another musig().');
  if (/(^|\])[0-9a-f]{64}$/i.test(expression.text)) {
    throw errorAt(
      expression,
      'x-only-key',
      'A participant of musig() takes 33 bytes: its parity changes the aggregate key.',
    );
  }
  return readKeyExpression(expression, network, 'segwitV0');
}

function checkDerivable(key: PlainKey, span: Span): void {
  if (key.kind === 'single') throw invalid(span, 'A path can follow musig() only if all its keys are extended keys.');
  if (!isRangedKey(key) && keyBranchCount(key) === 1) return;
  throw invalid(span, 'With a path after musig(), its keys can have no wildcard and no multipath step.');
}

function readSuffix({ suffix, offset, length }: Expression): Pick<MusigKeyExpression, 'steps' | 'wildcard'> {
  if (suffix === '') return { steps: [], wildcard: 'none' };
  const span = { offset: offset + length - suffix.length, length: suffix.length };
  if (!suffix.startsWith('/')) throw invalid(span, 'Only a path can follow musig().');
  const { steps, wildcard } = readKeyPath({ text: suffix, offset: span.offset }, 0);
  if (wildcard !== 'hardened' && steps.flat().every((step) => step < HARDENED)) return { steps, wildcard };
  throw invalid(span, 'An aggregate key has no private key, so no hardened step can follow musig() (BIP 328).');
}

export function readMusigExpression(
  expression: Expression,
  network: KeyNetwork,
  context: MiniscriptContext,
): { readonly key: MusigKeyExpression; readonly secrets: readonly DescriptorSecret[] } {
  const { args, suffix } = expression;
  if (context !== 'tapscript') throw invalid(expression, 'musig() is allowed only in tr() and rawtr().');
  if (args.length > MAX_MUSIG_PARTICIPANTS) {
    throw errorAt(expression, 'limit-exceeded', `musig() is limited to ${MAX_MUSIG_PARTICIPANTS} keys.`);
  }
  const path = readSuffix(expression);
  const read = args.map((argument) => {
    const participant = readParticipant(argument, network);
    if (suffix !== '') checkDerivable(participant.key, argument);
    return participant;
  });
  const participants = read.map(({ key }) => key);
  if (new Set(participants.map(keyBranchCount).filter((count) => count > 1)).size > 1) {
    throw errorAt(expression, 'invalid-multipath', 'All multipath steps must list equally many indexes.');
  }
  const key: MusigKeyExpression = { kind: 'musig', origin: undefined, participants, ...path };
  return { key, secrets: read.flatMap(({ secret }) => secret ?? []) };
}
