"""The tags and types of the elements that are read and written here (DICOM PS3.6).

Importing pydicom for its dictionary would add a fifth of a second to every command that meets DICOM.
"""

from functools import cache

_TABLE = """
00020000:UL:FileMetaInformationGroupLength 00020001:OB:FileMetaInformationVersion
00020002:UI:MediaStorageSOPClassUID 00020003:UI:MediaStorageSOPInstanceUID 00020010:UI:TransferSyntaxUID
00020012:UI:ImplementationClassUID 00020013:SH:ImplementationVersionName 00041220:SQ:DirectoryRecordSequence
00041500:CS:ReferencedFileID 00080005:CS:SpecificCharacterSet 00080008:CS:ImageType 00080016:UI:SOPClassUID
00080018:UI:SOPInstanceUID 00080020:DA:StudyDate 00080023:DA:ContentDate 0008002A:DT:AcquisitionDateTime
00080030:TM:StudyTime 00080032:TM:AcquisitionTime 00080033:TM:ContentTime 00080050:SH:AccessionNumber
00080060:CS:Modality 00080064:CS:ConversionType 00080070:LO:Manufacturer 00080080:LO:InstitutionName
00080090:PN:ReferringPhysicianName 00080100:SH:CodeValue 00080102:SH:CodingSchemeDesignator
00080104:LO:CodeMeaning 00081030:LO:StudyDescription 0008103E:LO:SeriesDescription 00081070:PN:OperatorsName
00081090:LO:ManufacturerModelName 00082111:ST:DerivationDescription 00082218:SQ:AnatomicRegionSequence
00083010:UI:IrradiationEventUID 00089007:CS:FrameType 00089205:CS:PixelPresentation
00089206:CS:VolumetricProperties 00089207:CS:VolumeBasedCalculationTechnique
00089215:SQ:DerivationCodeSequence 00100010:PN:PatientName 00100020:LO:PatientID 00100030:DA:PatientBirthDate
00100040:CS:PatientSex 00180010:LO:ContrastBolusAgent 00180012:SQ:ContrastBolusAgentSequence
00180015:CS:BodyPartExamined 00180050:DS:SliceThickness 00180060:DS:KVP 00180086:IS:EchoNumbers
00180088:DS:SpacingBetweenSlices 00181000:LO:DeviceSerialNumber 00181020:LO:SoftwareVersions
00181100:DS:ReconstructionDiameter 00181120:DS:GantryDetectorTilt 00181151:IS:XRayTubeCurrent
00181152:IS:Exposure 00181160:SH:FilterType 00181164:DS:ImagerPixelSpacing 00181210:SH:ConvolutionKernel
00185100:CS:PatientPosition 00187050:CS:FilterMaterial 00187052:DS:FilterThicknessMinimum
00187054:DS:FilterThicknessMaximum 00189004:CS:ContentQualification 00189118:SQ:CardiacSynchronizationSequence
00189314:SQ:CTReconstructionSequence 00189321:SQ:CTExposureSequence 00189325:SQ:CTXRayDetailsSequence
00189329:SQ:CTImageFrameTypeSequence 00189330:FD:XRayTubeCurrentInmA 00189332:FD:ExposureInmAs
00189345:FD:CTDIvol 00189353:FL:EnergyWeightingFactor 00189360:SQ:CTAdditionalXRaySourceSequence
00189361:CS:MultienergyCTAcquisition 00189362:SQ:MultienergyCTAcquisitionSequence
00189364:SQ:MultienergyCTCharacteristicsSequence 0018936E:DS:EffectiveBinEnergy
0018936F:SQ:MultienergyCTXRayDetectorSequence 00189370:US:XRayDetectorIndex 00189374:DS:NominalMaxEnergy
00189375:DS:NominalMinEnergy 00189376:US:ReferencedXRayDetectorIndex 00189378:US:ReferencedPathIndex
00189379:SQ:MultienergyCTPathSequence 0018937A:US:MultienergyCTPathIndex
0018937C:FD:MonoenergeticEnergyEquivalent 00189477:SQ:IrradiationEventIdentificationSequence
0020000D:UI:StudyInstanceUID 0020000E:UI:SeriesInstanceUID 00200010:SH:StudyID 00200011:IS:SeriesNumber
00200012:IS:AcquisitionNumber 00200013:IS:InstanceNumber 00200020:CS:PatientOrientation
00200032:DS:ImagePositionPatient 00200037:DS:ImageOrientationPatient 00200052:UI:FrameOfReferenceUID
00200060:CS:Laterality 00200100:IS:TemporalPositionIdentifier 00201040:LO:PositionReferenceIndicator
00201041:DS:SliceLocation 00204000:LT:ImageComments 00209056:SH:StackID 00209057:UL:InStackPositionNumber
00209071:SQ:FrameAnatomySequence 00209072:CS:FrameLaterality 00209111:SQ:FrameContentSequence
00209113:SQ:PlanePositionSequence 00209116:SQ:PlaneOrientationSequence 00209128:UL:TemporalPositionIndex
00209156:US:FrameAcquisitionNumber 00209157:UL:DimensionIndexValues 00209158:LT:FrameComments
00209164:UI:DimensionOrganizationUID 00209165:AT:DimensionIndexPointer 00209167:AT:FunctionalGroupPointer
00209221:SQ:DimensionOrganizationSequence 00209222:SQ:DimensionIndexSequence
00209241:FL:NominalPercentageOfCardiacPhase 00209453:LO:FrameLabel 00280002:US:SamplesPerPixel
00280004:CS:PhotometricInterpretation 00280006:US:PlanarConfiguration 00280008:IS:NumberOfFrames
00280009:AT:FrameIncrementPointer 00280010:US:Rows 00280011:US:Columns 00280030:DS:PixelSpacing
00280100:US:BitsAllocated 00280101:US:BitsStored 00280102:US:HighBit 00280103:US:PixelRepresentation
00280120:US/SS:PixelPaddingValue 00280121:US/SS:PixelPaddingRangeLimit 00280122:FL:FloatPixelPaddingValue
00280123:FD:DoubleFloatPixelPaddingValue 00280124:FL:FloatPixelPaddingRangeLimit
00280125:FD:DoubleFloatPixelPaddingRangeLimit 00280301:CS:BurnedInAnnotation 00281050:DS:WindowCenter
00281051:DS:WindowWidth 00281052:DS:RescaleIntercept 00281053:DS:RescaleSlope 00281054:LO:RescaleType
00281056:CS:VOILUTFunction 00282110:CS:LossyImageCompression 00282112:DS:LossyImageCompressionRatio
00282114:CS:LossyImageCompressionMethod 00283000:SQ:ModalityLUTSequence 00283002:US/SS:LUTDescriptor
00283003:LO:LUTExplanation 00283004:LO:ModalityLUTType 00283006:US/OW:LUTData
00289110:SQ:PixelMeasuresSequence 00289132:SQ:FrameVOILUTSequence 00289145:SQ:PixelValueTransformationSequence
00400555:SQ:AcquisitionContextSequence 004008EA:SQ:MeasurementUnitsCodeSequence
00409096:SQ:RealWorldValueMappingSequence 00409210:SH:LUTLabel 00409211:US/SS:RealWorldValueLastValueMapped
00409212:FD:RealWorldValueLUTData 00409216:US/SS:RealWorldValueFirstValueMapped
00409224:FD:RealWorldValueIntercept 00409225:FD:RealWorldValueSlope 20500020:CS:PresentationLUTShape
30040002:CS:DoseUnits 3004000C:DS:GridFrameOffsetVector 3004000E:DS:DoseGridScaling
52009229:SQ:SharedFunctionalGroupsSequence 52009230:SQ:PerFrameFunctionalGroupsSequence
"""
ENTRIES = {
    keyword: (int(tag, 16), vr.replace("/", " or "))
    for tag, vr, keyword in (word.split(":") for word in _TABLE.split())
}


@cache
def entry(keyword: str) -> tuple[int, str]:
    """An element's tag and value representation. One that is not listed here comes from pydicom."""
    if keyword in ENTRIES:
        return ENTRIES[keyword]
    from pydicom.datadict import dictionary_VR, keyword_dict

    return keyword_dict[keyword], dictionary_VR(keyword)
