import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { Problem } from '../../engine/problem.ts';
import { SPENDING_KEY } from '../../spending-key.ts';
import { isBlank } from '../../ui/data-field.tsx';
import { ProblemNotice } from '../../ui/notices.tsx';
import type { OpenView } from '../../ui/view.tsx';
import type { PaymentState } from './use-payment.ts';

// What drafting and collecting signatures share.

export interface StageProps {
  readonly payment: PaymentState;
  readonly open: OpenView;
}

export type FormProps = Pick<PaymentState, 'form' | 'change'>;

export const toggled = (items: readonly string[], item: string): string[] =>
  items.includes(item) ? items.filter((each) => each !== item) : [...items, item];

/** Empties the wallet's field when only the library could tell that it holds a private key, and says so. */
export function useKeyRefusal(problem: Problem | undefined, { form, change }: FormProps): JSX.Element | undefined {
  const [isRefused, setRefused] = useState(false);
  useLayoutEffect(() => {
    if (problem?.code !== SPENDING_KEY.code) return;
    change({ wallet: '' });
    setRefused(true);
  }, [problem]);
  useLayoutEffect(() => {
    if (!isBlank(form.wallet)) setRefused(false);
  }, [form.wallet]);
  return isRefused ? <ProblemNotice problem={SPENDING_KEY} /> : undefined;
}

export function Losses({ losses }: { readonly losses: readonly string[] }): JSX.Element | null {
  return losses.length > 0 ? <p class="help">{losses.join(' ')}</p> : null;
}

interface OnwardProps {
  readonly action: string;
  readonly isReady: boolean;
  readonly onClick: () => void;
  readonly children: string;
}

/** The button that leads to the next step. */
export function Onward({ action, isReady, onClick, children }: OnwardProps): JSX.Element {
  return (
    <div class="onward">
      <p class="help">{children}</p>
      <button type="button" class="primary" disabled={!isReady} onClick={onClick}>
        {action}
      </button>
    </div>
  );
}
