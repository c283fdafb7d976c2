import type { JSX } from 'preact';
import { Icon } from '../../ui/icon.tsx';

const STEPS = ['Wallet', 'Payment', 'Signatures', 'Transaction'];

/** `done` is how many steps lie behind. */
export function Steps({ done }: { readonly done: number }): JSX.Element {
  return (
    <ol class="pay-steps" aria-label="Steps of the payment">
      {STEPS.map((step, at) => (
        <li key={step} class={at < done ? 'done' : undefined} aria-current={at === done ? 'step' : undefined}>
          <span class="dot">{at < done ? <Icon name="check" /> : at + 1}</span>
          <span>{step}</span>
          {at < done && <span class="unseen">, done</span>}
        </li>
      ))}
    </ol>
  );
}
