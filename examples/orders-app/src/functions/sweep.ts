import { app } from '@azure/functions';

app.timer('sweep', {
  schedule: '0 */5 * * * *',
  handler: (timer, context) => {
    // Code written for `context.log` stays as it is: `capture.contextLog` makes records of it.
    context.log('swept %d carts', 3, { past_due: timer.isPastDue });
  },
});
