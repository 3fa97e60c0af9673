foreach(case
    EveryCommandTakesFlagsFromABuild ADepfileListsEveryInput
    CommentsAndNamesStayWithTheVectorisedCode VariantsAreFormattedAndTheSameFromAnyFolder)
  add_test(NAME Shipping.${case}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/shipping_test.sh ${case} $<TARGET_FILE:perforate>)
  set_tests_properties(Shipping.${case} PROPERTIES TIMEOUT 600)
endforeach()

foreach(case
    TheParserSeesWhatTheCompilerSees AVariantRefusesAnotherBranchOfWhatItTranslated
    AVariantRefusesOtherValuesOfItsMacros AnOrdinaryVariantHasNoGuards
    AnOpenMpLineAboveAStageIsNamedOnce)
  add_test(NAME Settings.${case}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/settings_test.sh ${case} $<TARGET_FILE:perforate>)
  set_tests_properties(Settings.${case} PROPERTIES TIMEOUT 600)
endforeach()

if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  foreach(compiler g++ clang++-19)
    add_test(NAME Targets.GiveTheSameBytesOnEveryProcessor_${compiler}
             COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/targets_test.sh ${compiler} $<TARGET_FILE:perforate>)
  endforeach()
endif()
