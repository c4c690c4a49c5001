import { adacore } from "../learn/adacore/adacore.ts";
import type { Method } from "../learn/method.ts";
import { defaultMethod } from "../learn/steps.ts";
import { adabn } from "./baselines/adabn.ts";
import { brainuicl } from "./baselines/brainuicl.ts";
import { conda } from "./baselines/conda.ts";
import { cotta } from "./baselines/cotta.ts";
import { ewc } from "./baselines/ewc.ts";
import { frozen } from "./baselines/frozen.ts";
import { lwf } from "./baselines/lwf.ts";
import { mmd } from "./baselines/mmd.ts";
import { resnt } from "./baselines/resnt.ts";
import { selftrain } from "./baselines/selftrain.ts";
import { tstcc } from "./baselines/tstcc.ts";
import { uclgv } from "./baselines/uclgv.ts";

export const methods: Readonly<Record<string, Method>> = {
  frozen,
  adabn,
  selftrain,
  mmd,
  tstcc,
  ewc,
  lwf,
  uclgv,
  conda,
  cotta,
  resnt,
  brainuicl,
  adacore,
  default: defaultMethod,
};
