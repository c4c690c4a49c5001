// The WebAssembly side of src/compute/kernels.ts, which documents every kernel. Tensors are byte addresses.
// The host directly calls what alignment.ts, cholesky.ts, columns.ts, conditioning.ts, matmul.ts and threads.ts export.

export { activationBackward, activationForward } from "./activation";
export { covary, mix, widen } from "./alignment";
export { inverseRoot } from "./cholesky";
export { interleave, sortColumns } from "./columns";
export { biquads, narrow, polyphase, survey } from "./conditioning";
export { convBackwardInput, convBackwardWeight, convForward } from "./conv";
export { bandFeatures, project } from "./cross-spectrum";
export { bandPower } from "./envelope";
export { gruBackward, gruForward } from "./gru";
export { discrepancy, divergence, infoNce } from "./loss";
export { lstmBackward, lstmForward } from "./lstm";
export { fuse } from "./matmul";
export { normBackward, normForward } from "./norm";
export { adamw, pullTowards } from "./optimiser";
export { addBackward, addForward, dropout } from "./pointwise";
export { poolBackward, poolForward } from "./pool";
export { gather, rearrange } from "./rearrange";
export { resample, restoreKeyframes } from "./resample";
export { robustLevel, saliencyTrace, smooth, teager } from "./saliency";
export { logSpectrum } from "./spectrum";
export { abandon, helperCount, serve } from "./threads";
