ctrecon_require_module(hdf5 libhdf5-dev)
ctrecon_require_module(libolecf libolecf-dev)
ctrecon_require_module(libpng libpng-dev)
ctrecon_require_module(libtiff-4 libtiff-dev)
ctrecon_require_module(libzip libzip-dev)
ctrecon_require_module(matio libmatio-dev)
ctrecon_require_module(pugixml libpugixml-dev)
ctrecon_require_module(zlib zlib1g-dev)

ctrecon_add_library(ctrecon_io)
target_link_libraries(
  ctrecon_io
  PUBLIC ctrecon_ct
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::hdf5 PkgConfig::libolecf PkgConfig::libpng
          PkgConfig::libtiff-4 PkgConfig::libzip PkgConfig::matio PkgConfig::pugixml PkgConfig::zlib)
cmake_path(GET pkgcfg_lib_hdf5_hdf5 PARENT_PATH hdf5_folder)
target_compile_definitions(ctrecon_io PRIVATE CTRECON_HDF5_PLUGINS="${hdf5_folder}/plugins")
include(report/html/embed.cmake)
if(CTRECON_SANITIZE)
  # Nothing here is a long loop, and optimising sanitised code is slow.
  target_compile_options(ctrecon_io PRIVATE -O0)
endif()

# ITK's own CMake package loads all its modules and their dependencies, which prints pages of
# complaints about GDCM and links libraries that slow each start. We need five.
file(GLOB itk_folders /usr/include/ITK-* /usr/local/include/ITK-*)
find_path(ITK_INCLUDE_DIR itkImageIOBase.h PATHS ${itk_folders})
string(REGEX MATCH "[0-9]+\\.[0-9]+/?$" itk_version "${ITK_INCLUDE_DIR}")
string(REPLACE "/" "" itk_version "${itk_version}")
foreach(module ITKIOMeta ITKIONIFTI ITKIONRRD ITKIOImageBase ITKCommon)
  find_library(${module}_LIBRARY ${module}-${itk_version})
  if(NOT ${module}_LIBRARY)
    message(FATAL_ERROR "ITK was not found. On Debian: apt install libinsighttoolkit5-dev")
  endif()
  target_link_libraries(ctrecon_io PRIVATE ${${module}_LIBRARY})
endforeach()
set_source_files_properties(formats/itk.cpp PROPERTIES COMPILE_OPTIONS "-isystem${ITK_INCLUDE_DIR}"
                                                       SKIP_UNITY_BUILD_INCLUSION ON)
