import { installWebGpu, lavapipe } from "../../bench/shaders/drivers.ts";

await installWebGpu(lavapipe());
