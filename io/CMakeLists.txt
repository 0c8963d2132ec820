ctrecon_require(ITK libinsighttoolkit5-dev COMPONENTS ITKIOMeta ITKIONIFTI ITKIONRRD)
ctrecon_require_module(hdf5 libhdf5-dev)
ctrecon_require_module(libpng libpng-dev)
ctrecon_require_module(libtiff-4 libtiff-dev)
ctrecon_require_module(libzip libzip-dev)
ctrecon_require_module(matio libmatio-dev)
ctrecon_require_module(zlib zlib1g-dev)

ctrecon_add_library(ctrecon_io)
target_link_libraries(
  ctrecon_io
  PUBLIC ctrecon_ct
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::hdf5 PkgConfig::libpng PkgConfig::libtiff-4
          PkgConfig::libzip PkgConfig::matio PkgConfig::zlib)

# Naming ITK's targets would link every library behind them, and loading those slows each start.
foreach(module ITKIOMeta ITKIONIFTI ITKIONRRD ITKIOImageBase ITKCommon)
  get_target_property(library ${module} LOCATION)
  target_link_libraries(ctrecon_io PRIVATE ${library})
endforeach()
list(REMOVE_ITEM ITK_INCLUDE_DIRS ${CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES})
list(TRANSFORM ITK_INCLUDE_DIRS PREPEND -isystem OUTPUT_VARIABLE itk_includes)
set_source_files_properties(formats/itk.cpp PROPERTIES COMPILE_OPTIONS "${itk_includes}"
                                                       SKIP_UNITY_BUILD_INCLUSION ON)
