if(NOT PERFORATE_INSTALL)
  return()
endif()

foreach(case
    AMovedPrefixUsesItsOwnFilesAndNoOthers AProjectBuildsVariantsWithNinja
    AProjectBuildsVariantsWithMake TheParserGetsEveryFlagOfTheTargetAndNoOthers
    ACFileIsShippedForSeveralTargetsAndItsErrorIsATest
    MistakesInAProjectAreNamed
    FetchContentGivesTheRuntimeAndImposesNothing AnotherLlvmIsRefusedWhenConfiguring
    TheManPageHasEveryCommandAndFlag)
  add_test(NAME Install.${case}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${case} ${PROJECT_BINARY_DIR})
  set_tests_properties(Install.${case} PROPERTIES TIMEOUT 600)
endforeach()
