// Prints a Radeon driver's statistics and machine code for a compute shader, by VK_KHR_pipeline_executable_properties.
// Usage: radeon SHADER.spv ENTRY_POINT [BINDING:DESCRIPTOR_TYPE]...
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

#define MOST 64
#define EXTENSION(device, name) ((PFN_##name)vkGetDeviceProcAddr(device, #name))

static void require(VkResult result, const char *step) {
  if (result >= 0) return;
  fprintf(stderr, "Could not %s (VkResult %d).\n", step, result);
  _exit(1);
}

static VkDevice open_device(void) {
  VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3};
  VkInstanceCreateInfo instance_info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
  VkInstance instance;
  require(vkCreateInstance(&instance_info, NULL, &instance), "start Vulkan");
  uint32_t count = 1;
  VkPhysicalDevice physical;
  require(vkEnumeratePhysicalDevices(instance, &count, &physical), "find the Radeon driver");

  const float priority = 1;
  const char *extension = VK_KHR_PIPELINE_EXECUTABLE_PROPERTIES_EXTENSION_NAME;
  VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
  VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR feature = {
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_EXECUTABLE_PROPERTIES_FEATURES_KHR, .pipelineExecutableInfo = VK_TRUE};
  VkDeviceCreateInfo info = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &feature, .queueCreateInfoCount = 1,
                             .pQueueCreateInfos = &queue, .enabledExtensionCount = 1, .ppEnabledExtensionNames = &extension};
  VkDevice device;
  require(vkCreateDevice(physical, &info, NULL, &device), "open the device");
  return device;
}

static VkShaderModule read_module(VkDevice device, const char *path) {
  FILE *file = fopen(path, "rb");
  require(file ? fseek(file, 0, SEEK_END) : -1, "read the shader");
  size_t size = ftell(file);
  uint32_t *words = malloc(size);
  rewind(file);
  VkShaderModuleCreateInfo info = {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = fread(words, 1, size, file), .pCode = words};
  VkShaderModule module;
  require(vkCreateShaderModule(device, &info, NULL, &module), "load the shader");
  return module;
}

static VkPipelineLayout layout_of(VkDevice device, char **described, int count) {
  VkDescriptorSetLayoutBinding *bindings = calloc(count, sizeof *bindings);
  for (int i = 0; i < count; i++) {
    bindings[i] = (VkDescriptorSetLayoutBinding){.descriptorCount = 1, .stageFlags = VK_SHADER_STAGE_COMPUTE_BIT};
    sscanf(described[i], "%u:%u", &bindings[i].binding, &bindings[i].descriptorType);
  }
  VkDescriptorSetLayoutCreateInfo set_info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = count, .pBindings = bindings};
  VkDescriptorSetLayout set;
  require(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set), "describe the bindings");
  // Chrome passes a few values of its own as push constants.
  VkPushConstantRange pushed = {VK_SHADER_STAGE_COMPUTE_BIT, .size = 128};
  VkPipelineLayoutCreateInfo info = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set,
                                     .pushConstantRangeCount = 1, .pPushConstantRanges = &pushed};
  VkPipelineLayout layout;
  require(vkCreatePipelineLayout(device, &info, NULL, &layout), "lay out the pipeline");
  return layout;
}

static void print_statistics(VkDevice device, const VkPipelineExecutableInfoKHR *executable) {
  VkPipelineExecutableStatisticKHR all[MOST] = {0};
  uint32_t count = MOST;
  require(EXTENSION(device, vkGetPipelineExecutableStatisticsKHR)(device, executable, &count, all), "get statistics");
  for (uint32_t i = 0; i < count; i++) printf("%s = %lu\n", all[i].name, (unsigned long)all[i].value.u64);
}

/** The last of the driver's representations is the machine code. The first call gives sizes, and the second the text. */
static void print_machine_code(VkDevice device, const VkPipelineExecutableInfoKHR *executable) {
  VkPipelineExecutableInternalRepresentationKHR all[MOST] = {0};
  uint32_t count = MOST;
  for (int call = 0; call < 2; call++) {
    require(EXTENSION(device, vkGetPipelineExecutableInternalRepresentationsKHR)(device, executable, &count, all), "get the code");
    for (uint32_t i = 0; call == 0 && i < count; i++) all[i].pData = calloc(all[i].dataSize + 1, 1);
  }
  puts(all[count - 1].pData);
}

int main(int argc, char **argv) {
  VkDevice device = open_device();
  VkComputePipelineCreateInfo info = {
      VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
      .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                .module = read_module(device, argv[1]), .pName = argv[2]},
      .layout = layout_of(device, argv + 3, argc - 3)};
  VkPipelineExecutableInfoKHR executable = {VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INFO_KHR};
  // Once as a browser would, for the time, and again with the listings, which take longer.
  clock_t start = clock();
  require(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &executable.pipeline), "compile the shader");
  printf("Milliseconds = %.1f\n", 1e3 * (clock() - start) / CLOCKS_PER_SEC);
  info.flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR | VK_PIPELINE_CREATE_CAPTURE_INTERNAL_REPRESENTATIONS_BIT_KHR;
  require(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &executable.pipeline), "list the shader");
  print_statistics(device, &executable);
  print_machine_code(device, &executable);
  // There is no hardware behind the device, and the driver's own clean-up would crash on that.
  fflush(stdout);
  _exit(0);
}
